"""Reading the user's input into the kernel, and writing results back as SymPy expressions."""
