"""One analysis, run once or over many groups and draws: here, on processes or on Dask."""
