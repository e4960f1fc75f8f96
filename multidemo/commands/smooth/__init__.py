"""`multidemo smooth`: stable rates for small areas."""
