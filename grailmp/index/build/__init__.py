"""Condensing a graph and building its labels."""
