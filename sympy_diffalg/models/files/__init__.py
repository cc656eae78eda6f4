"""Models and experiments from SBML and PEtab files."""
