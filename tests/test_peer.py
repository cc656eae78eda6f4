import pytest

from .peer import blad, ours
from .systems import probes, random_system


@pytest.mark.parametrize("seed", range(10))
def test_membership_agrees_with_blad(seed):
    pytest.importorskip("DifferentialAlgebra")
    problem = random_system(seed)
    candidates = probes(ours(problem), blad(problem))
    assert bool(ours(problem)) == bool(blad(problem))
    assert ours(problem, candidates) == blad(problem, candidates)
