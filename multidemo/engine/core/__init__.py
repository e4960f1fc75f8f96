"""Array conventions, rates, and survival through a span of time. The other topics build on these."""
