"""Many jobs at once, on Dask."""
