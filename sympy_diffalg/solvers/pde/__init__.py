"""Closed forms for PDEs: linear systems, characteristics, and operators that factor."""
