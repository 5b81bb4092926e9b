"""Reachability and hop distances for millions of vertex pairs, on every core."""

__version__ = "0.1.0"
