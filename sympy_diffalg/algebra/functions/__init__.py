"""Adjoined functions and numbers, and the zero test."""
