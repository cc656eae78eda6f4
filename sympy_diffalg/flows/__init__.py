"""First integrals of vector fields whose components lie in a field of functions."""
