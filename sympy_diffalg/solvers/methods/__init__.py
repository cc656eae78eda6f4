"""The methods of ``dsolve`` for one ODE. Each proposes general solutions, or none."""
