"""A result as people see it."""
