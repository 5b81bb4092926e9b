"""The Dask client, and what runs on its workers."""
