"""The SymPy objects for proofs of membership and of non-membership."""
