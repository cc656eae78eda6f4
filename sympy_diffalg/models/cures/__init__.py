"""What to do about a model that is not identifiable."""
