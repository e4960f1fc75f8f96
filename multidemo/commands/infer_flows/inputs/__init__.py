"""Bringing the tables of `infer-flows` to the same people, years and ages."""
