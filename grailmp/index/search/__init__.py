"""Answering reachability and distance queries from an index."""
