"""Starting and supervising child processes, and the queues and memory that they share."""
