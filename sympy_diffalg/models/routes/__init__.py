"""The routes to the global answer on identifiability."""
