"""Migration flows from incomplete data, and their conversion from one interval to another."""
