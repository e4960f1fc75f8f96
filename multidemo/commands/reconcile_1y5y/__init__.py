"""`multidemo reconcile-1y5y`: migration over one span of years, from that over another."""
