"""Stable rates from small counts: a smooth standard, and each area's offsets from it."""
