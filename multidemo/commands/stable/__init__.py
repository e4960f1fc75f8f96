"""`multidemo stable`: the stable population that today's rates lead to."""
