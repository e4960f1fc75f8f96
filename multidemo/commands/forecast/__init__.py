"""`multidemo forecast`: from time series to a forecast with intervals."""
