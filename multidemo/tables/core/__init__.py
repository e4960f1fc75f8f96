"""The tidy table, and how its labels, headers and numbers are spelt."""
