"""Where the runs of a batch are done: in this process, in local processes or on Dask."""
