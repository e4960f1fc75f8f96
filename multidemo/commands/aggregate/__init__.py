"""`multidemo aggregate`: a smaller model, and what it costs in accuracy."""
