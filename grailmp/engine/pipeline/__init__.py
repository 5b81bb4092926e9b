"""The reader, the workers and the collector, the ring between them, and the run in one process."""
