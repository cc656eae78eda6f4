"""Equations as text: parsing, notations and printing."""
