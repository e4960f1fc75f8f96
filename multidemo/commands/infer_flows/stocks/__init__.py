"""Flows from the population at two dates."""
