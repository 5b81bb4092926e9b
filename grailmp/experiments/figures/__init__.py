"""Figures for a paper. Only this folder needs matplotlib."""
