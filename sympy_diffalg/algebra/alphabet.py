"""What each variable of the kernel stands for in SymPy.

The kernel knows an unknown only by a number and a place in a ranking. The alphabet of a ring lists
the expressions behind those numbers, which are called its generators: first the ranked unknowns,
then the given functions, then the adjoined functions and numbers, inner ones before outer ones.
"""

from __future__ import annotations

from dataclasses import replace

from sympy import Expr, Rational, Symbol
from sympy.core.function import AppliedUndef

from ..kernel.jets import JetIndex, JetOrder, Unknown
from .functions.families import Family
from .jet import jets_in
from .ranking import Ranking


class Alphabet:
    """The generators of a ring, and the kernel's ranking of their jets."""

    def __init__(
        self, variables: list[Symbol], ranking: Ranking, families: dict[Family, Rational]
    ) -> None:
        self.variables, self.ranking, self.families = variables, ranking, families
        unknowns, weights, orders = ranking.unknowns, ranking.weights, ranking.orders
        self.generators: list[Expr] = [*unknowns, *ranking.arbitrary]
        for family, step in families.items():
            # A constant that satisfies no algebraic equation is a generic coefficient.
            *lower, top = family.generators(step)
            if top.has(*variables, *unknowns):
                self.generators += [*lower, top]
            elif lower or family.is_algebraic:
                self.generators.append(top)
        levels = [level for level, block in enumerate(ranking.blocks) for _ in block]
        described = []
        for i, f in enumerate(self.generators):
            arguments = frozenset(k for k, x in enumerate(variables) if f.has(x))
            if i < len(levels):
                u = Unknown(arguments, i, levels[i], orders[levels[i]], weights.get(f, 0))
            elif isinstance(f, AppliedUndef):
                u = Unknown(arguments, i, arbitrary=True)
            else:
                u = Unknown(arguments, i, support=self._support(f))
            described.append(replace(u, name=f.name if i < len(levels) else str(f)))
        self.order = JetOrder(
            tuple(described),
            tuple(weights.get(x, 1) for x in variables),
            tuple(map(variables.index, dict.fromkeys((*ranking.derivations, *variables)))),
        )

    def jet_index(self, jet: Expr) -> JetIndex:
        """The kernel's name for a generator, or for a derivative of a function."""
        f, counts = (jet.expr, jet.variable_count) if jet.is_Derivative else (jet, ())
        orders = (sum(int(n) for y, n in counts if y == x) for x in self.variables)
        return JetIndex(self.generators.index(f), tuple(orders))

    def _support(self, g: Expr) -> tuple[JetIndex, ...]:
        """The jets inside an adjoined function. Its inner functions come earlier, so rank lower."""
        listed = {*self.ranking.unknowns, *self.ranking.arbitrary}
        jets = [*jets_in(g), *(s for s in listed if s.is_Symbol and g.has(s))]
        found = {self.jet_index(j) for j in jets if (j.expr if j.is_Derivative else j) in listed}
        return tuple(sorted(found))
