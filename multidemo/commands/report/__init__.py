"""`multidemo report`: a folder of results as one page."""
