"""Differential fields that grow: their elements, integration, values at a point, and spelling."""
