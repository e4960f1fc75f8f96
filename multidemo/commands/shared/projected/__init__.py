"""The options, tables and summary of a projection, which `project` and `forecast` share."""
