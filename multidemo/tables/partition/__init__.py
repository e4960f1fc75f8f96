"""Tables cut into the groups of `--by`, without holding every group in memory."""
