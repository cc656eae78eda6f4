"""What each variable of the kernel stands for in SymPy.

The kernel knows an unknown only by a number and a place in a ranking. The alphabet of a ring lists
the expressions behind those numbers, which are called its generators: first the ranked unknowns,
then the given functions, then the adjoined functions and numbers, inner ones before outer ones.

An adjoined constant, such as ``exp(a)``, is no generator but a coefficient, which is never zero.
That is right only for constants that are independent. Nothing is known of ``erf(1)`` or ``Ei(a)``,
so those are *unproved*: they are generators, on whose values cases are split.
"""

from __future__ import annotations

from typing import Any

from sympy import Expr, Rational, S, Symbol, Tuple

from ...kernel.caching import cached
from ...kernel.jets import JetIndex, JetOrder, Unknown
from ..functions.families import Family, partials, steps
from ..ranking import Ranking, given_functions, named_functions
from .applications import FunctionName, applications, jets_in


class Alphabet:
    """The generators of a ring, and the kernel's ranking of their jets."""

    def __init__(
        self, variables: list[Symbol], ranking: Ranking, families: dict[Family, Rational]
    ) -> None:
        self.variables, self.families = variables, families
        self.named = named_functions(ranking)
        self.listed: list[Expr] = [*ranking.unknowns, *given_functions(ranking)]
        # The block and the position of each unknown, and of each name of a composite function.
        entries = [(level, f) for level, block in enumerate(ranking.blocks) for f in block]
        self._places = {f: (level, place) for place, (level, f) in enumerate(entries)}
        self.unknown = list(self._places)
        self.family_of: dict[Expr, Family] = {}  # for the adjoined generators
        self.unproved: list[Family] = []
        for family, step in families.items():
            self.family_of |= dict.fromkeys(self._generators_of(family, step), family)
        self.generators = [*self.listed, *self.family_of]
        self._numbers = {g: i for i, g in enumerate(self.generators)}
        self.composites = [
            f for f in dict.fromkeys(self.family_of.values()) if f.kind == "composite"
        ]
        weights, orders = ranking.weights, ranking.orders
        self.order = JetOrder(
            tuple(self._described(g, orders, weights) for g in self.generators),
            tuple(weights.get(x, 1) for x in variables),
            tuple(map(variables.index, dict.fromkeys((*ranking.derivations, *variables)))),
        )

    def _generators_of(self, family: Family, step: Rational) -> list[Expr]:
        *lower, top = family.generators(step)
        if family.has(*self.variables, *self.unknown):
            return [*lower, top]
        inner = steps([family.monomial, *family.inner], named=self.named) if self.unproved else ()
        if (
            family.kind in ("special", "integral")
            or _is_periodic(family)
            or any(f in inner for f in self.unproved)
        ):
            self.unproved.append(family)
            return [*lower, top]
        return [top] if family.kind == "angle" or family.is_algebraic else []

    def _described(self, g: Expr, orders: list[str], weights: dict[Any, int]) -> Unknown:
        arguments = frozenset(k for k, x in enumerate(self.variables) if g.has(x))
        family, number = self.family_of.get(g), self._numbers[g]
        if family is None and g not in self._places:
            return Unknown(arguments, number, name=str(g), arbitrary=True)
        if family is None:
            level, place = self._places[g]
            return Unknown(arguments, place, level, orders[level], weights.get(g, 0), g.name)
        more: dict[str, Any] = {}
        if family.kind == "composite" and arguments:
            depth = int(self.families[family])
            more["headroom"] = next(
                k for k in range(depth + 1) if g in partials(family.base, depth - k)
            )
        if self.is_ranked(family):
            level, place = self._places[family.base.func]
            weight = weights.get(FunctionName(family.base.func), 0)
            more |= {"block": level, "place": place, "order": orders[level], "weight": weight}
        return Unknown(arguments, number, name=str(g), support=self._support(family), **more)

    @property
    def depth(self) -> int:
        """The highest order of a derivative of a composite function."""
        return max((int(self.families[f]) for f in self.composites), default=0)

    @property
    def explicit_integrals(self) -> list[Expr]:
        """The integrals without an unknown. Each is one function, though it is not said which."""
        return [f.base for f in self.families if f.kind == "integral" and not f.has(*self.unknown)]

    @cached
    def inner_radicands(self) -> set[Expr]:
        """The bases of the roots that stand inside transcendental functions."""
        outer = [e for f in self.families if not f.is_algebraic for e in (f.monomial, *f.inner)]
        return {f.base for f in steps(outer, named=self.named) if f.is_radical}

    def is_ranked(self, family: Family) -> bool:
        """Whether a family is that of a composite function on which cases are split."""
        return family.kind == "composite" and family.base.func in self._places

    def is_given(self, family: Family) -> bool:
        """Whether a family is that of an arbitrary composite function."""
        return family.kind == "composite" and family.base.func not in self._places

    def jet_index(self, jet: Expr) -> JetIndex:
        """The kernel's name for a generator, or for a derivative of a function."""
        f, *counts = (jet,) if jet in self._numbers else jet.args
        orders = dict.fromkeys(self.variables, 0)
        for x, n in (pair.args for pair in counts):
            orders[x] += int(n)
        return JetIndex(self._numbers[f], tuple(orders.values()))

    def jets_inside(self, expr: Expr) -> list[Expr]:
        """The jets of the listed functions and the ranked constants that stand in an expression."""
        jets = [j for j in jets_in(expr) if (j.expr if j.is_Derivative else j) in self.listed]
        return [*jets, *(s for s in self.listed if s.is_Symbol and expr.has(s))]

    def _support(self, family: Family) -> tuple[JetIndex, ...]:
        """What a family ranks above. Other inner functions come earlier, so rank lower anyway."""
        inside = Tuple(family.monomial, *family.inner)
        bases = {found.base for found in applications(inside)}
        ranked = [g for g, f in self.family_of.items() if f.base in bases and self.is_ranked(f)]
        return tuple(sorted(set(map(self.jet_index, [*self.jets_inside(inside), *ranked]))))


def _is_periodic(family: Family) -> bool:
    """Whether a constant such as ``(-1)**n`` takes few values, since its symbols are integers."""
    turns = {S.NegativeOne: S.One, S.Exp1: S.Pi * S.ImaginaryUnit, S.One: S.Pi}.get(family.base)
    is_power = family.kind in ("power", "angle") and turns and family.monomial.free_symbols
    return bool(is_power and (family.monomial / turns).is_rational)
