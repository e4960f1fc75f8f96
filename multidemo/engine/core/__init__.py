"""What every topic builds on: array conventions, rates, and survival through a span of time."""
