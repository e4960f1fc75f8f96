"""Scenarios: assumptions that raise or lower the given rates, year by year."""
