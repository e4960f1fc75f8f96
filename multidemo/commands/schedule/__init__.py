"""`multidemo schedule`: model age schedules, fitted, generated or split by cause."""
