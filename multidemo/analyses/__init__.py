"""One module per command. Each has `read`, for its tables, and `run`, which returns a `Result`."""
