"""A grid of cells as a tidy table: the `Reader` and its stages."""
