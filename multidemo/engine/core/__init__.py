"""Array conventions, rates, and survival through a span of time: what the topics build on."""
