"""Stable population theory: Lotka's equation, reproductive values, momentum and convergence."""
