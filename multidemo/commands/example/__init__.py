"""`multidemo example`: the sample data."""
