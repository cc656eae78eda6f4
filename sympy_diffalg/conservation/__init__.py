"""First integrals and Darboux polynomials of vector fields."""
