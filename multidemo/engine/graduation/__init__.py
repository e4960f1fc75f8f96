"""Counts in age groups, spread over single ages."""
