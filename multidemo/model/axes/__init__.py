"""The labelled axes of a model's arrays, and the matching of tables to them."""
