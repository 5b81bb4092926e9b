"""Rows, separators and headers: edges, queries and values."""
