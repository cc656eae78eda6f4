"""The action of a general vector field on the derivatives of the unknowns.

A vector field ``sum(xi[i]*d/dx[i]) + sum(eta[a]*d/du[a])`` moves the graphs of functions, and so
their derivatives. The rate of a jet ``w`` determines that of its derivative by ``x[i]``: it is
``D_i(rate of w) - sum(D_k(w)*D_i(xi[k]))``, with ``D`` the total derivative (Olver, Applications of
Lie Groups to Differential Equations, 2.3). Each rate is linear in the partial derivatives of the
*infinitesimals* ``xi`` and ``eta``, so it is kept as a dict from those to polynomials in the jets.
"""

from __future__ import annotations

from ..kernel.jets import JetIndex
from ..kernel.polynomial import Polynomial
from ..kernel.space import JetSpace

Rate = dict[JetIndex, Polynomial]
"""Infinitesimals and their variables are numbered alike: first the ``x``, then the ``u``."""


def add_rate(total: Rate, rate: Rate, scale: Polynomial) -> Rate:
    for jet, c in rate.items():
        term = c * scale
        total[jet] = total[jet] + term if jet in total else term
    return total


class Prolongation:
    """The first ``unknowns`` functions of the space depend on all its variables."""

    def __init__(self, space: JetSpace, unknowns: int) -> None:
        self.space, self.variables, self.unknowns = space, len(space.order.derivations), unknowns
        self._rates: dict[JetIndex, Rate] = {}
        self._slopes: dict[tuple[int, int], Rate] = {}

    def of_coordinate(self, number: int) -> Rate:
        origin = (0,) * (self.variables + self.unknowns)
        return {JetIndex(number, origin): Polynomial.constant(self.space, 1)}

    def _total_derivative(self, rate: Rate, i: int) -> Rate:
        total = {jet.differentiated(i): c for jet, c in rate.items()}
        for a in range(self.unknowns):
            slope = JetIndex(a, (0,) * self.variables).differentiated(i)
            moved = {jet.differentiated(self.variables + a): c for jet, c in rate.items()}
            add_rate(total, moved, Polynomial.variable(self.space, slope))
        explicit = {jet: d for jet, c in rate.items() if (d := c.diff(i))}
        return add_rate(total, explicit, Polynomial.constant(self.space, 1))

    def of_jet(self, jet: JetIndex) -> Rate:
        if not any(jet.orders):
            return self.of_coordinate(self.variables + jet.function)
        if jet not in self._rates:
            i = next(i for i, n in enumerate(jet.orders) if n)
            lower = jet.differentiated(i, -1)
            self._rates[jet] = rate = self._total_derivative(self.of_jet(lower), i)
            for k in range(self.variables):
                if (k, i) not in self._slopes:
                    self._slopes[k, i] = self._total_derivative(self.of_coordinate(k), i)
                scale = -Polynomial.variable(self.space, lower.differentiated(k))
                add_rate(rate, self._slopes[k, i], scale)
        return self._rates[jet]
