"""One analysis, run once or over many groups."""
