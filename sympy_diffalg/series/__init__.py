"""Taylor and Puiseux series of solutions."""
