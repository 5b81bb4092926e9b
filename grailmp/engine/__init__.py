"""Choosing a back end for a run, and measuring it. The engine knows no graph algorithm."""
