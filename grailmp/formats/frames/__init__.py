"""Typed tables: data frames, and Parquet and Arrow files."""
