"""Each input table as an array: the population, and the rates or flows of each event."""
