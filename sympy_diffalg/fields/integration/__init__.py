"""Antiderivatives in closed form, found in the field of the integrand."""
