"""Linear differential equations in closed form."""
