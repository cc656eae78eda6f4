"""Closed forms for systems of ODEs."""
