"""GRAIL: interval labels and other filters, with a pruned search."""
