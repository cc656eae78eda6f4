"""All families of formal solutions with some given values at a point.

On each chain the values of the jets form an algebraic variety. A component where no initial
or separant vanishes extends in one way. On the others, derivatives of the equations are added
until every component is proved to extend: by Hubert's extension process, by Hensel's lemma, or
because it is a polynomial.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flint import fmpq
from sympy import Expr

from ..kernel.chain import Chain
from ..kernel.field import Value
from ..kernel.jets import JetIndex, Operator, Variable
from ..kernel.polynomial import Polynomial
from ..kernel.reduction import Reducer
from ..kernel.space import JetSpace
from ..kernel.taylor import Expansion, RegularExtension, Valuation, jets_up_to, operators
from ..kernel.tower import Tower
from ..singular.general import jet_ideal
from .hensel import HenselExtension
from .jet_variety import JetVariety

_WORK_AT_SINGULAR_POINT = 50_000_000  # about a second for each initial or separant


class FormalSolution(NamedTuple):
    """A formal solution whose coefficients lie in the field of a tower."""

    variety: JetVariety
    tower: Tower
    value: Valuation
    is_polynomial: bool = False

    def vanishes_up_to(self, p: Polynomial, order: int) -> bool:
        series = Expansion(p, self.value)
        return not any(series[index] for index in _indices(p.space, order))


class Unsettled(Exception):
    """Neither a solution nor its absence is proved. ``reason`` has a gap for the culprit."""

    def __init__(self, reason: str, culprit: Polynomial) -> None:
        self.reason = reason
        self.culprit = culprit


def _indices(space: JetSpace, order: int) -> Iterator[Operator]:
    return (op for k in range(order + 1) for op in operators(len(space.order.derivations), k))


class InitialValueProblem:
    """A system, with values for the coefficient generators and for some jets."""

    def __init__(
        self,
        space: JetSpace,
        equations: Sequence[Polynomial],
        inequations: Sequence[Polynomial],
        fixed: dict[Variable, Expr],
        terms: int,
    ) -> None:
        self.only_regular = False  # whether to give up at a singular point
        self.space, self.fixed = space, fixed
        self.equations, self.inequations = [p for p in equations if p], inequations
        self.given = [v for v in fixed if isinstance(v, JetIndex)]
        self.terms = max([terms, *(sum(jet.orders) + 1 for jet in self.given)])
        self.origin = (0,) * len(space.order.derivations)

    def prolongations(self, chain: Chain) -> list[Polynomial]:
        """The chain, and those of its derivatives that bind the given jets."""
        reducer, slots = (
            Reducer(rules := self._rules(chain)),
            [self.space.slot(jet) for jet in self.given],
        )
        found = [*chain.elements, *(p for p in rules if p not in chain.elements)]
        for slot in slots:
            if self.space.is_jet[slot] and (q := reducer.prolongation(self.space, slot)):
                found.append(q)
                slots += [i for i in q.jets if i not in slots]
        return found

    def at_point(self, variety: JetVariety, polynomials: Sequence[Polynomial]) -> list[Value]:
        return [Expansion(p, variety.free)[self.origin] for p in polynomials]

    def _rules(self, chain: Chain) -> list[Polynomial]:
        """Equations that give the derivatives, with as few poles as possible.

        The chain would divide by the sine to differentiate ``sin**2 + cos**2 = 1``. But the
        derivatives of an adjoined function are known without that, and they keep its relation.
        """
        order, found = self.space.order, []
        solved = {
            p.leading_jet: p for p in self.equations if p.jets and p.separant.unsigned().is_one
        }
        for p in chain.elements:
            unknown = order.unknowns[p.leading_jet.function]
            wanted = [p.leading_jet.differentiated(k) for k in sorted(unknown.arguments)]
            is_known = (
                unknown.support
                and p.leading_degree > 1
                and len(wanted) > 1
                and all(j in solved for j in wanted)
            )
            found += [solved[j] for j in wanted] if is_known else [p]
        return found

    def families(self, chain: Chain) -> Iterator[FormalSolution]:
        """The solutions on one chain. Raises ``Unsettled`` after the ones that are proved."""
        variety = JetVariety(self.space.order, self.fixed)
        zero = self.at_point(variety, self.prolongations(chain))
        rules = self._rules(chain)
        critical = [h for p in rules for h in (p.initial, p.separant)]
        towers = variety.components(zero, self.at_point(variety, critical))
        for tower in towers:
            start = variety.valuation(tower)
            yield FormalSolution(
                variety, tower, RegularExtension(Reducer(rules), self.space.order, start)
            )
        # Special values of the free constants are not followed.
        free = [jet for i, jet in variety.jets.items() if towers and i not in towers[0].levels]
        for index, h in enumerate(critical):
            variety = JetVariety(self.space.order, self.fixed, generic=free)
            yield from self._singular(chain, variety, h, critical[:index])

    def _singular(
        self, chain: Chain, variety: JetVariety, h: Polynomial, nonzero: list[Polynomial]
    ) -> list[FormalSolution]:
        """The solutions at whose initial point ``h`` vanishes."""
        known = self.at_point(variety, [h, *self.prolongations(chain)])
        others = self.at_point(variety, nonzero)
        if not variety.components(known, others):
            return []
        if self.only_regular:
            raise Unsettled("{} vanishes at the initial point", h)
        general = self._general_equations(chain)
        equations = dict.fromkeys([*chain.elements, *self.equations, *general])
        expansions = [Expansion(p, variety.free) for p in equations]
        depth, limit = 0, 3 * self.terms + 20
        with variety.space.allowance(_WORK_AT_SINGULAR_POINT):
            while depth <= limit:
                zero = [e[index] for index in _indices(self.space, depth) for e in expansions]
                found = []
                for tower in variety.components([*known, *zero], others):
                    if (family := self._proved(chain, general, variety, tower, depth)) is None:
                        break
                    found.append(family)
                else:
                    return found
                depth += 1 + depth // 4
        raise Unsettled(
            f"{{}} vanishes at the initial point, and {depth} derivatives of the equations do not "
            "prove that the coefficients are determined; give more values, or another point",
            h,
        )

    def _general_equations(self, chain: Chain) -> list[Polynomial]:
        """For a first-order ODE, the relations of the extension process (Hubert N.3), if cheap."""
        if len(self.space.order.unknowns) == 1 == len(chain.elements):
            (p,) = chain.elements
            if p.leading_jet.orders == (1,) and p.leading_degree > 1:
                with self.space.allowance(_WORK_AT_SINGULAR_POINT):
                    return jet_ideal(p)
        return []

    def _proved(
        self, chain: Chain, general: list[Polynomial], variety: JetVariety, tower: Tower, depth: int
    ) -> FormalSolution | None:
        start, order = variety.valuation(tower), self.space.order
        if all(sum(jet.orders) <= depth + 1 for jet in self.given):
            # One of them that poses a Cauchy problem has a flow that keeps all the others.
            for g in general:
                if Expansion(g.separant, start)[self.origin]:
                    return FormalSolution(
                        variety, tower, RegularExtension(Reducer([g]), order, start)
                    )
        if len(order.derivations) == 1:
            functions = [f for f, u in enumerate(order.unknowns) if u.arguments and not u.arbitrary]
            for system in (self.equations, chain.elements):
                square = [p for p in system if p.leading_jet.function in functions]
                if len(square) == len(functions) and all(
                    _is_constant(p) for p in system if p not in square
                ):
                    value = HenselExtension.of(square, functions, tower, start, depth, self.given)
                    family = value and FormalSolution(variety, tower, value)
                    # A zero of the chain solves the system unless an initial or separant is zero.
                    if family and (
                        system is self.equations
                        or not any(family.vanishes_up_to(h, depth) for h in chain.inequations)
                    ):
                        return family
        return self._polynomial(FormalSolution(variety, tower, start))

    def _polynomial(self, family: FormalSolution) -> FormalSolution | None:
        """The first terms of a family, if they are an exact solution."""

        def truncated(variable: Variable) -> Value:
            beyond = isinstance(variable, JetIndex) and sum(variable.orders) >= self.terms
            return fmpq(0) if beyond else family.value(variable)

        exact = family._replace(value=truncated, is_polynomial=True)
        solves = all(exact.vanishes_up_to(p, self._degree_bound(p)) for p in self.equations)
        return exact if solves else None

    def keeps_inequations(self, family: FormalSolution) -> bool:
        """Whether no inequation of the system is the zero series."""
        for h in self.inequations:
            order = max(self._degree_bound(h), self.terms + 10)
            if family.vanishes_up_to(h, order):
                # An extension is unique, so a polynomial solution that agrees with it is it.
                if family.is_polynomial or self._is_polynomial(family, order):
                    return False
                raise Unsettled(
                    f"the series of {{}}, which must not be zero, is zero up to degree "
                    f"{order}; raise n, or leave out the inequation",
                    h,
                )
        return True

    def _is_polynomial(self, family: FormalSolution, order: int) -> bool:
        exact = self._polynomial(family)
        functions = range(len(self.space.order.unknowns))
        return exact is not None and all(
            not family.value(jet) - exact.value(jet)
            for f in functions
            for jet in jets_up_to(self.space.order, f, max(order, 3 * self.terms + 40))
        )

    def _degree_bound(self, p: Polynomial) -> int:
        """A bound on the degree of ``p`` along a polynomial of ``terms`` terms."""
        return max(self.terms - 1, 1) * int(p.raw.total_degree())


def _is_constant(p: Polynomial) -> bool:
    return not any(p.diff(k) for k in p.space.order.derivations)
