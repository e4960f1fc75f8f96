"""`multidemo sensitivity`: which rates matter to an outcome."""
