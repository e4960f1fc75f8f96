"""Forecasts of rates from their past, and the paths that show their uncertainty."""
