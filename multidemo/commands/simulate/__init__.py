"""`multidemo simulate`: individual life histories drawn from the rates."""
