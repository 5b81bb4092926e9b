"""What every room needs: errors, memory, threads and the layout of named arrays."""
