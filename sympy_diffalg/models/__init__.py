"""State-space models and their identifiability."""
