"""The values of the jets at one point, as the unknowns of an algebraic system.

At one point, the values of the derivatives are just numbers, and the differential equations and
their derivatives are algebraic equations for them. Each prime component of that system is one
family of initial values. Its free values become the constants of the series, and its algebraic ones
the branches.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from math import inf
from typing import Any

from sympy import Dummy, Expr, count_ops, denom, factor, factor_terms

from ..algebra.conversion.applications import applications
from ..algebra.conversion.reading import Reader
from ..algebra.conversion.writing import Writer
from ..algebra.functions.definitions import definitions
from ..algebra.functions.zero import vanishes
from ..algebra.ranking import Ranking
from ..algebra.ring import DifferentialRing, alphabet
from ..algebra.roots import tower_points
from ..elimination.decomposition import prime_towers
from ..kernel.chain import Chain
from ..kernel.field import Value, as_fraction, element
from ..kernel.jets import Coefficient, JetIndex, JetOrder, Key, Unknown, Variable
from ..kernel.polynomial import Polynomial
from ..kernel.space import JetSpace
from ..kernel.taylor import Valuation
from ..kernel.tower import Tower


class _ValueOrder(JetOrder):
    """A ranking with no derivations, to which unknowns are added as they are met."""

    keys: list[Key]

    def __init__(self) -> None:
        super().__init__([], (), ())  # type: ignore[arg-type]
        object.__setattr__(self, "keys", [])

    def add(self, key: Key) -> JetIndex:
        self.keys.append(key)
        self.unknowns.append(Unknown(frozenset(), 0))  # type: ignore[attr-defined]
        return JetIndex(len(self.keys) - 1, ())

    def key(self, variable: Variable) -> Key:
        if isinstance(variable, Coefficient):
            return (-inf, variable.key)
        return self.keys[variable.function]


def _quotient(top: Expr, under: Expr) -> Expr:
    """A root that has replaced a symbol may have brought a factor of the denominator."""
    plain = factor_terms(top.expand()) / under
    if not denom(plain).free_symbols:
        return plain
    short = factor(plain.expand())
    return short if count_ops(denom(short)) < count_ops(denom(plain)) else plain


class JetVariety:
    """The unknown values at a point, ranked as their jets are and above the algebraic constants.

    ``fixed`` holds the values that are given: those of all coefficient generators, and of
    some jets. The jets in ``generic`` join the coefficient field, and those in ``lowest``
    rank below the others.
    """

    def __init__(
        self,
        order: JetOrder,
        fixed: dict[Variable, Expr],
        *,
        generic: Iterable[JetIndex] = (),
        lowest: Iterable[JetIndex] = (),
    ) -> None:
        self._order, self._generic, self._lowest = order, set(generic), set(lowest)
        given = sorted({found.function for found in applications(*fixed.values())}, key=str)
        self._constants = DifferentialRing([], Ranking([], arbitrary=given), fixed.values())
        self._values = _ValueOrder()
        for number in range(len(alphabet(self._constants).generators)):
            self._values.add((0, number))
        self.space = JetSpace(self._values)
        reader = Reader(self._constants, self.space)
        self._fractions: dict[Variable, Any] = {v: reader.fraction(e) for v, e in fixed.items()}
        self._relations = definitions(reader)[0]
        self.jets: dict[int, JetIndex] = {}  # by slot
        self.free = self.valuation(Tower(self.space))

    def _fraction(self, variable: Variable) -> Any:
        if variable not in self._fractions:
            assert isinstance(variable, JetIndex)
            if variable in self._generic:
                slot = self.space.slot(Coefficient(variable, ("", *variable)))
            else:
                level = 1 if variable in self._lowest else 2
                slot = self.space.slot(self._values.add((level, self._order.key(variable))))
            self.jets[slot] = variable
            self._fractions[variable] = (Polynomial.power(self.space, slot),)
        return self._fractions[variable]

    def valuation(self, tower: Tower) -> Valuation:
        """The values at the generic point of a prime tower."""
        return lambda variable: element(tower, *self._fraction(variable))

    def numerator(self, value: Value) -> Polynomial:
        return as_fraction(Tower(self.space), value)[0]

    def components(self, zero: Iterable[Value], nonzero: Iterable[Value] = ()) -> list[Tower]:
        """The prime components of a system in the ``free`` values."""
        equations = [*self._relations, *map(self.numerator, zero)]
        admits = self._admits if alphabet(self._constants).unproved else None
        return prime_towers(self.space, equations, list(map(self.numerator, nonzero)), admits)

    def _admits(self, chain: Chain) -> bool:
        """Whether the equations that a chain has for constants such as ``erf(1)`` are true."""
        count, write = len(alphabet(self._constants).generators), Writer(self._constants).expr
        known = {p.leader for p in self._relations}
        own = (
            p for p in chain.elements if p.leading_jet.function < count and p.leader not in known
        )
        return all(vanishes(write(p), "the series") for p in own)

    def parameters(self, tower: Tower, values: Iterable[Value]) -> list[JetIndex]:
        """The jets whose values are free on a tower, and on which some values depend."""
        pending = [i for v in values for p in as_fraction(tower, v) for i in p.degrees]
        slots = set()
        while pending:
            if (slot := pending.pop()) not in slots:
                slots.add(slot)
                pending += (
                    tower.elements[tower.levels[slot]].degrees if slot in tower.levels else ()
                )
        return [self.jets[i] for i in sorted(slots) if i in self.jets and i not in tower.levels]

    def expressions(
        self, tower: Tower, values: list[Value], names: Mapping[JetIndex, Expr]
    ) -> tuple[list[tuple[Expr, Expr]], dict[Expr, Expr]]:
        """Numerators and denominators, and the equation of each algebraic symbol in them."""
        writer = Writer(self._constants)
        fractions = [as_fraction(tower, value) for value in values]
        needed = {i for pair in fractions for p in pair for i in p.degrees}
        for t in reversed(tower.elements):
            needed |= set(t.degrees) if t.leader in needed else set()
        symbols = {i: names.get(jet, Dummy()) for i, jet in self.jets.items() if i in needed}
        writer.rename({self.space.variables[i]: symbol for i, symbol in symbols.items()})
        relations = {
            symbols[t.leader]: writer.expr(t) for t in tower.elements if t.leader in symbols
        }
        return [(writer.expr(top), writer.expr(bottom)) for top, bottom in fractions], relations

    def branches(
        self, tower: Tower, values: list[Value], names: dict[JetIndex, Expr]
    ) -> list[list[Expr]]:
        """Some values as expressions, once for each root of the tower that they depend on."""
        pairs, relations = self.expressions(tower, values, names)
        return [
            [_quotient(a.xreplace(point), b) if point else a / b for a, b in pairs]
            for point in tower_points(relations)
        ]
