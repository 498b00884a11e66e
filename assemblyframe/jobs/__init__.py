"""One sample from files to a results folder; batches; Dask."""
