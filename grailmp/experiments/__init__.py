"""Timed trials of the commands, their tables and figures, and the benchmark graphs."""
