"""`multidemo schedule generate`: rates from parameters, or from the standard schedule."""
