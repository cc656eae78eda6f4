"""Differential-algebraic equations: index reduction and consistent values."""
