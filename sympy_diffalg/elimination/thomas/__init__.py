"""Thomas decomposition: disjoint cases that can be read as plain equations and inequations."""
