"""Derivatives of a model's outcomes with respect to its rates, by the adjoint method."""
