"""The indexed graph, and the layouts that building, searching and storing it share."""
