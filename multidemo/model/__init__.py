"""Tidy tables to one model: labels, and arrays of rates by year."""
