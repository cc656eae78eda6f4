"""First integrals of ``y' = h(x, y)``. The methods work in the field of ``h``, on the kernel."""
