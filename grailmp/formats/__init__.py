"""Bytes to edges, pairs and values, and answers to bytes."""
