"""What a worker does with a block: bytes of queries in, bytes of answers out."""
