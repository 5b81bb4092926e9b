"""The registry of graph formats, and a module for each format."""
