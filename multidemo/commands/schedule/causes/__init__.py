"""`multidemo schedule causes`: a schedule split by cause, or explained by given profiles."""
