"""Taylor coefficients of differential polynomials along a formal solution, computed on demand.

The coefficients of a formal solution are the values of all derivatives at a point. A derivative of
an equation is linear in its highest derivative, with the separant as the coefficient. So where no
separant vanishes, each new value follows from the earlier ones by one division.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations_with_replacement
from math import factorial, prod
from operator import add

from flint import fmpq

from .field import Value
from .jets import Coefficient, JetIndex, JetOrder, Operator, Variable
from .polynomial import Polynomial
from .reduction import Reducer
from .series import ZERO, LazySeries, Powers, Table, lazy_monomials

Valuation = Callable[[Variable], Value]
"""The value of each jet and each coefficient generator at the point of expansion."""


def operators(derivations: int, order: int) -> Iterator[Operator]:
    """All derivation operators of one order."""
    for word in combinations_with_replacement(range(derivations), order):
        yield tuple(word.count(k) for k in range(derivations))


def jets_up_to(order: JetOrder, function: int, highest: int) -> Iterator[JetIndex]:
    """The jets of one unknown that are not zero by its arguments, by increasing order."""
    constant = order.constant_in(function)
    for k in range(highest + 1):
        for operator in operators(len(order.derivations), k):
            if not any(operator[i] for i in constant):
                yield JetIndex(function, operator)


def multifactorial(operator: Operator) -> int:
    return prod(map(factorial, operator))


class Expansion:
    """The series of one polynomial along the functions whose jets have the given values."""

    def __init__(self, p: Polynomial, value: Valuation) -> None:
        self._space, self._value = p.space, value
        self._table: Table = {}
        monomials = lazy_monomials(
            lambda i: LazySeries(partial(self._variable, p.space.variables[i]), self._table),
            self._table,
        )

        def jets_first(powers: dict[int, int]) -> Powers:
            """A product skips the zeros of its last factor, and a coefficient has many."""
            return tuple(sorted(powers.items(), key=lambda power: not p.space.is_jet[power[0]]))

        self._terms = [(monomials[jets_first(powers)], n) for powers, n in p.monomials()]

    def __getitem__(self, index: Operator) -> Value:
        total = ZERO
        for series, number in self._terms:
            if c := series[index]:
                total = total + c * number
        return total

    def forget(self, stale: Callable[[Operator], bool]) -> None:
        """Drop coefficients that were computed from provisional values."""
        for index in list(filter(stale, self._table)):
            del self._table[index]

    def _variable(self, variable: Variable, index: Operator) -> Value:
        if not any(index):
            return self._value(variable)
        if isinstance(variable, Coefficient):
            is_unit = variable.derivation is not None and sum(index) == index[variable.derivation]
            return fmpq(int(is_unit and sum(index) == 1))
        if any(index[k] for k in self._space.order.constant_in(variable.function)):
            return ZERO
        jet = JetIndex(variable.function, tuple(map(add, variable.orders, index)))
        return self._value(jet) / multifactorial(index)


class RegularExtension:
    """The one formal solution through a zero of a chain at which no separant vanishes.

    ``start`` gives the values of all variables but the proper derivatives of the leaders
    (Boulier 1.3.5).
    """

    def __init__(self, reducer: Reducer, order: JetOrder, start: Valuation) -> None:
        self._reducer, self._start = reducer, start
        self._origin = (0,) * len(order.derivations)
        self._values: dict[Variable, Value] = {}
        self._equations: dict[int, tuple[Expansion, Value]] = {}

    def __call__(self, variable: Variable) -> Value:
        if variable not in self._values:
            q = self._reducer.ancestor_of(variable) if isinstance(variable, JetIndex) else None
            if q is None or isinstance(variable, Coefficient):
                self._values[variable] = self._start(variable)
            else:
                self._solve(variable, q)
        return self._values[variable]

    def _solve(self, jet: JetIndex, q: Polynomial) -> None:
        if q.leader not in self._equations:
            separant = Expansion(q.separant, self)[self._origin]
            self._equations[q.leader] = Expansion(q, self), separant
        expansion, separant = self._equations[q.leader]
        index = jet.over(q.leading_jet)
        # The coefficient is linear in the new value, so it is enough to know it at zero.
        self._values[jet] = ZERO
        rest = expansion[index]
        expansion.forget(index.__eq__)
        self._values[jet] = -rest * multifactorial(index) / separant
