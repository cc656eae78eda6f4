import pytest


def seeds(quick, every):
    """The seeds below ``every``. Those from ``quick`` on are marked as slow."""
    return [*range(quick), *(pytest.param(k, marks=pytest.mark.slow) for k in range(quick, every))]
