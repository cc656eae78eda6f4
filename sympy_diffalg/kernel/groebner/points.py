"""The points of a finite fibre that lie in the prime field.

A random linear form takes a different value at each point. Those values are the roots of its
minimal polynomial, which linear algebra on the remainders of its powers gives.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from flint import nmod_poly

from ..modular import sample
from ..polynomial import Polynomial, balanced_sum
from ..space import JetSpace
from .fibre import Fibre

_MOST_POINTS = 100  # each needs a Groebner basis of its own


class Points(NamedTuple):
    form: Polynomial
    rational: dict[int, dict[int, int]]  # the coordinates, by the value of the form
    minimal: nmod_poly  # of the form

    @property
    def total(self) -> int:
        """The number of points, with those in larger fields, and with multiplicities."""
        return int(self.minimal.degree())


def rational_points(fibre: Fibre, slots: Sequence[int], space: JetSpace) -> Points | None:
    """Their coordinates in ``slots``; None if there are too many, or infinitely many."""
    variables = [Polynomial.power(space, i) for i in slots]
    one = Polynomial.constant(space, 1)
    form = balanced_sum([one * 0, *(v * sample(fibre.prime, k) for k, v in enumerate(variables))])
    if (minimal := fibre.minimal_polynomial((form, one), _MOST_POINTS)) is None:
        return None
    found = {}
    for root in sorted(int(root) for root, _ in minimal.roots()):
        single = fibre.copy()
        single.add([form - root])
        rests = single.remainders(variables)
        if not any(monomial for rest in rests for monomial, _ in rest):
            found[root] = {i: dict(rest).get(0, 0) for i, rest in zip(slots, rests, strict=True)}
    return Points(form, found, minimal)
