"""`multidemo lifetable`: the multistate life table."""
