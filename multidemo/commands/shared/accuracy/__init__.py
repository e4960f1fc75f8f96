"""A projection against later estimates: matching the two, and the tables of its errors."""
