"""Solutions in closed form: dsolve, singular solutions and rational general solutions."""
