"""A computer, which may be elected to run the train's program as master or as standby."""
