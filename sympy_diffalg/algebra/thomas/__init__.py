"""Thomas decomposition: its SymPy objects, and the way to the kernel and back."""
