"""The multistate life table, its measures, and the microsimulation of its lives."""
