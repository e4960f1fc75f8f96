"""The rows of a scenario that depend on the population: totals, and persons a year."""
