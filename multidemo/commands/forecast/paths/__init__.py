"""`forecast --paths`: sample paths about the central one, and their values of its tables."""
