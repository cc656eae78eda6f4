"""SymPy classes for the functions that SymPy lacks."""
