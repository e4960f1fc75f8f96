"""What every analysis returns: its tables, its summary, and its plan for draws."""
