"""`multidemo infer-flows`: detailed migration from totals."""
