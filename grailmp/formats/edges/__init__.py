"""From rows or names to arrays of edges, and the checks that need the whole file."""
