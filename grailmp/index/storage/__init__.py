"""The saved index file, and opening a path that may hold either a graph or an index."""
