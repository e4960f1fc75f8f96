"""Smaller models: merging regions and ages, and projecting a system in pieces."""
