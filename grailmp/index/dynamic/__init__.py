"""The overlay that records changes to a graph, and folding it into a new graph."""
