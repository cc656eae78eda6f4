"""The variables of differential polynomials, and their ranking."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from math import inf
from operator import add, ge, mul, sub
from typing import Any, NamedTuple

Operator = tuple[int, ...]
"""A derivation operator: the number of times that each derivation is applied."""

Key = tuple[Any, ...]


class JetIndex(NamedTuple):
    """A derivative of the unknown numbered ``function``."""

    function: int
    orders: Operator

    def differentiated(self, derivation: int, count: int = 1) -> JetIndex:
        orders = list(self.orders)
        orders[derivation] += count
        return JetIndex(self.function, tuple(orders))

    def is_derivative_of(self, other: JetIndex) -> bool:
        """Every jet counts as a derivative of itself."""
        return self.function == other.function and all(map(ge, self.orders, other.orders))

    def over(self, other: JetIndex) -> Operator:
        """The operator that takes ``other`` to this jet."""
        return tuple(map(sub, self.orders, other.orders))

    def listing(self) -> Key:
        """A sort key for lists that people read: by function, then by increasing order."""
        return self.function, sum(self.orders), [-n for n in self.orders]

    def lcd(self, other: JetIndex) -> JetIndex:
        """The least common derivative of two jets of one function."""
        return JetIndex(self.function, tuple(map(max, self.orders, other.orders)))


class Coefficient(NamedTuple):
    """A generator of the coefficient field: an independent variable or a generic constant."""

    label: Hashable
    key: Key  # orders the generators among themselves
    derivation: int | None = None


Variable = JetIndex | Coefficient


@dataclass(frozen=True)
class Unknown:
    """What a ranking needs to know of one unknown function."""

    arguments: frozenset[int]  # its derivative by any other derivation is zero
    position: int  # breaks ties inside a block: the lowest number ranks highest
    block: int = 0  # block 0 is the highest
    order: str = "grlex"
    weight: int = 0
    name: str = "?"
    arbitrary: bool = False  # a given function: its derivatives lie in the coefficient field
    # An adjoined function, such as sin(w), ranks just above the jets that it is a function of.
    support: tuple[JetIndex, ...] | None = None
    place: int | None = None  # if it is ranked too, its position in its block
    # A partial derivative of a composite function has a chain rule, which names those of the next
    # order. So the last order of a ring has none, and this is how many orders lie above this one.
    headroom: int | None = None

    @property
    def is_ranked(self) -> bool:
        return self.support is None and not self.arbitrary


@dataclass(frozen=True)
class JetOrder:
    """A ranking: a total order on jets that commutes with the derivations (Boulier 1.2.2.1)."""

    unknowns: tuple[Unknown, ...]
    weights: tuple[int, ...]  # of the derivations
    precedence: tuple[int, ...]  # the derivations, highest first

    @property
    def derivations(self) -> range:
        return range(len(self.weights))

    def key(self, variable: Variable) -> Key:
        """A sort key under which all coefficients lie below all jets."""
        if isinstance(variable, Coefficient):
            return (-inf, 0, variable.key)
        function, orders = variable
        unknown = self.unknowns[function]
        if unknown.is_ranked:
            return self._key_in_block(unknown, unknown.position, orders)
        exponents = [orders[k] for k in self.precedence]
        if unknown.support is None:  # a given function
            return (-inf, 1, sum(orders), -unknown.position, *exponents)
        lowest: Key = (-inf, 2, sum(orders), *exponents)
        if unknown.place is not None:
            lowest = self._key_in_block(unknown, unknown.place, orders)
        shifted = (JetIndex(f, tuple(map(add, a, orders))) for f, a in unknown.support)
        return (*max([lowest, *map(self.key, shifted)]), unknown.position)

    def _key_in_block(self, unknown: Unknown, position: int, orders: Operator) -> Key:
        exponents = [orders[k] for k in self.precedence]
        if unknown.order == "lex":
            return (-unknown.block, *exponents, -position)
        if unknown.order == "grevlex":
            exponents = [-e for e in reversed(exponents)]
        degree = unknown.weight + sum(map(mul, self.weights, orders))
        return (-unknown.block, degree, -position, *exponents)

    def name(self, variable: Variable) -> str:
        if isinstance(variable, Coefficient):
            return str(variable.label)
        orders = list(variable.orders) if any(variable.orders) else ""
        return f"{self.unknowns[variable.function].name}{orders}"

    def renumbered(self, functions: list[int], derivations: list[int]) -> JetOrder:
        """The same ranking, once the listed unknowns and derivations are numbered 0, 1, ..."""

        def moved(u: Unknown) -> Unknown:
            support = u.support and tuple(
                JetIndex(functions.index(f), tuple(a[k] for k in derivations)) for f, a in u.support
            )
            arguments = frozenset(map(derivations.index, u.arguments))
            return replace(u, arguments=arguments, support=support)

        return JetOrder(
            tuple(moved(self.unknowns[i]) for i in functions),
            tuple(self.weights[k] for k in derivations),
            tuple(map(derivations.index, self.precedence)),
        )

    def with_blocks(self, blocks: Sequence[int]) -> JetOrder:
        """The ranking that has each unknown in the block of the given number."""
        pairs = zip(self.unknowns, blocks, strict=True)
        return replace(self, unknowns=tuple(replace(u, block=block) for u, block in pairs))

    def orderly(self) -> JetOrder:
        """An orderly ranking of the same jets."""
        unknowns = tuple(replace(u, block=0, order="grlex", weight=0) for u in self.unknowns)
        return JetOrder(unknowns, (1,) * len(self.weights), self.precedence)

    @property
    def is_orderly(self) -> bool:
        kinds = {(u.block, u.weight) for u in self.unknowns if u.is_ranked or u.place is not None}
        graded = len(self.weights) < 2 or all(u.order != "lex" for u in self.unknowns)
        return len(kinds) <= 1 and len(set(self.weights)) <= 1 and graded

    def is_last(self, jet: JetIndex) -> bool:
        """Whether a jet is of a composite function's last derivative, which has no chain rule."""
        return self.unknowns[jet.function].headroom == 0

    def is_beyond_depth(self, jet: JetIndex) -> bool:
        """Whether only a deeper ring could say what a jet is."""
        return self.is_last(jet) and any(jet.orders)

    def constant_in(self, function: int) -> list[int]:
        """The derivations that annihilate an unknown."""
        return [k for k in self.derivations if k not in self.unknowns[function].arguments]
