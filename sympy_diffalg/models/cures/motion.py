"""How the parameters and states move while the outputs stay the same.

The rank test gives the directions in which the parameters and starts can move unseen. The
linearized equations carry each direction along the trajectory, as a power series modulo a prime. A
function of the parameters and states is an *invariant* if its derivative along all these series is
zero. The outputs then determine it locally, at every time. From a generic start the first term
decides. From a given start it does not, since a state that starts at zero may still be unseen.
"""

from __future__ import annotations

from copy import copy
from operator import mul

from flint import nmod_poly

from ...algebra.conversion.reading import Fraction
from ...errors import UndecidedError
from ...kernel.groebner.fibre import Quotient
from ...kernel.polynomial import Polynomial
from ..analysis import rank_test
from ..dynamics import Dynamics
from ..local import RankTest


def final_test(dynamics: Dynamics, seed: int) -> RankTest:
    """The rank test, if all its directions are proved to be unseen for all time."""
    if not (test := rank_test(dynamics, seed)).is_final:
        raise UndecidedError(
            f"the first {test.terms} Taylor coefficients leave some unknowns open, but from this "
            "special start later ones might not; leave more starting values open"
        )
    return test


class Motion:
    """For each unseen direction, the series by which each unknown moves."""

    def __init__(self, test: RankTest, terms: int | None = None) -> None:
        self.test, self.dynamics, self.prime = test, test.dynamics, test.prime
        dynamics, prime = self.dynamics, self.prime
        self.terms = terms or (test.terms if test.is_special else 2)
        self.at = test.point.solve(self.terms)
        watched = copy(test.point)
        watched.dynamics = copy(dynamics)
        states = {x: dynamics.variable(x) for x in dynamics.rates}
        watched.dynamics.outputs = {x: Fraction(p, p**0) for x, p in states.items()}
        orders = watched.sensitivities(self.terms) if test.unseen and states else []
        self.directions = [
            {i: nmod_poly([c], prime) for i, c in zip(dynamics.unknowns, v, strict=True)}
            | {
                x: nmod_poly([sum(map(mul, rows[k], v)) % prime for rows in orders], prime)
                for k, x in enumerate(states)
            }
            for v in test.unseen
        ]
        self.moving = [i for i in dynamics.unknowns if any(v[i] for v in self.directions)]

    def is_nonzero_at_start(self, p: Polynomial) -> bool:
        return bool(p.evaluate(self.test.point.value) % self.prime)

    def is_invariant(self, f: Quotient) -> bool:
        """It must also be finite at the start."""
        if not (self.is_nonzero_at_start(f[1]) and self.test.is_identifiable(f)):
            return False
        if not self.test.is_special:
            return True
        gradient = self.at.gradient(Fraction(*f), self.moving).items()
        return not any(
            sum(g.mul_low(v[i], self.terms) for i, g in gradient) for v in self.directions
        )

    def rows(self, slot: int) -> list[list[int]]:
        """The linear conditions on a combination of the directions to leave one unknown alone."""
        return [[int(v[slot][k]) for v in self.directions] for k in range(self.terms)]

    def relative_rows(self, slot: int) -> list[list[int]] | None:
        """The same for its logarithm, as far as they are known; None if that has a pole."""
        value = self.at.series[slot].truncate(self.terms)
        zeros = next((k for k in range(self.terms) if value[k]), None)
        if zeros is None or any(v[slot].truncate(zeros) for v in self.directions):
            return None
        terms = self.terms - zeros
        inverse = value.right_shift(zeros).inverse_series_trunc(terms)
        rates = [v[slot].right_shift(zeros).mul_low(inverse, terms) for v in self.directions]
        return [[int(rate[k]) for rate in rates] for k in range(terms)]
