"""Adjacency in both directions, vertex names, breadth-first search and generators."""
