"""The commands as Python functions, built from the same declarations as the command line."""
