"""The solutions that meet initial or boundary conditions."""
