"""Lie point symmetries: prolongation, determining equations, generators and classification."""
