"""`multidemo project`: the cohort-component projection."""
