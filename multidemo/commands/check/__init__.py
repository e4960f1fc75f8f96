"""`multidemo check`: how tables are read, and what is wrong with them."""
