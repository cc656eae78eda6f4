"""Identities that prove membership, and points that refute it."""
