"""How a result is shown: as a summary in the terminal, and as figures."""
