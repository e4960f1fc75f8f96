"""What each kind of input table may hold. It is plain data, which every other layer reads."""
