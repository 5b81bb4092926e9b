"""Processes: shared arrays, ring, reader, workers, collector and supervisor. It knows no graph algorithm."""
