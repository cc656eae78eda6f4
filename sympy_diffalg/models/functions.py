"""Simple generators of all that is globally identifiable.

The identifiable functions are those that are constant on the fibre, and they form a field. Its
generators are usually short: single parameters, products that a change of units leaves alone, or
sums and symmetric functions with small coefficients. Being constant on one fibre is a linear
condition modulo a prime on those coefficients, so lattice reduction finds them. A second,
independent fibre confirms each.

The functions found generate the whole field if their own fibre is no larger than the true one,
which is tested by counting the points on a slice. If they do not, the generators come from an
exhaustive summary, which is complete but can be far larger.

A constant such as ``exp(a)`` may enter the generators. Then the search is repeated with that
constant as a parameter of its own: what determines the outputs of this larger model does so for the
true one too.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations, combinations_with_replacement, compress
from math import comb, prod
from operator import add, mul, sub
from typing import Any

from sympy import Expr

from ..errors import UndecidedError
from ..kernel.caching import cached
from ..kernel.groebner.fibre import Fibre, Quotient, quotients_into
from ..kernel.modular import short_kernel
from ..kernel.polynomial import Polynomial, balanced_sum
from ..kernel.reduction import lowest_terms, product
from ..runtime.limits import limited
from ..subalgebras.simplification import few_generators, simple_generators
from .analysis import Bounds, bounds, rank_test
from .dynamics import Dynamics
from .local import RankTest
from .routes.links import propagate
from .studies.joint_model import read_study
from .summaries import summary_of, written

_MOST_MONOMIALS = 90  # lattice reduction finds no short vector among many more
_DEGREES = ((1, 0), (2, 0), (3, 0), (2, 1))  # of the numerator, and of a monomial denominator
_TANGENTS = 4  # points at which the nonidentifiable directions are used


@limited
def identifiable_functions(
    model: Any, *, known: Any = (), states: bool | None = None, experiments: int = 1, seed: int = 0
) -> list[Expr]:
    """Simple generators of all that is globally identifiable.

    Parameters
    ==========

    model : StateSpaceModel, Experiment, or a list of them
        Several experiments share their parameters.
    known : list, optional
        Parameters, starting values or expressions in them, whose values are known but generic.
    states : bool, optional
        Whether the functions may hold the unknown starting values, written ``x(0)``. By default
        they may, if the model has initial conditions for other states.
    experiments : int, optional
        How often each experiment is done, with other generic inputs and unknown starts each time.
    seed : int, optional
        Chooses the random points and the 62-bit prime at which the field is tested.

    Returns
    =======

    list of Expr
        Two sets of parameters can give the same outputs exactly if these have equal values.

    Raises
    ======

    UndecidedError
        If the list is not proved complete. Its ``partial`` has the functions that were found.

    Examples
    ========

    >>> from sympy import Function, symbols
    >>> from sympy_diffalg import StateSpaceModel, identifiable_functions
    >>> t, a, b, c, d = symbols("t a b c d")
    >>> x, y, u = (Function(name)(t) for name in "xyu")
    >>> model = StateSpaceModel({x: (a + b)*x + c*u}, {y: d*x}, [u])
    >>> identifiable_functions(model)
    [a + b, c*d]
    >>> identifiable_functions(model, states=True)
    [a + b, c*d, d*x(0)]

    References
    ==========

    .. [1] F. Ollivier, Le probleme de l'identifiabilite structurelle globale, thesis, 1990, III.2
           and V.6.
    """
    if states is None:
        states = bool(getattr(model, "initial_conditions", None))
    study = read_study(model, known=known, repeats=experiments, needs_starts=states)
    dynamics = study.dynamics()
    asked = [
        *study.parameters,
        *(x for x in study.states if states and x not in study.model.initial_conditions),
    ]
    proved = [p for p in study.parameters if p in study.proved_unique(seed)]
    search = _Search(
        dynamics, list(map(dynamics.slot, asked)), seed, list(map(dynamics.slot, proved))
    )
    found, is_complete = search.generators()
    functions = written(dynamics, search.pruned(found))
    if not study.is_whole:
        is_complete = len(search.unique) == len(asked)
    if not is_complete:
        raise UndecidedError(
            f"the functions {functions} are identifiable, but others might be too; test them with "
            "identifiability",
            partial=functions,
        )
    return functions


class _Search:
    def __init__(self, dynamics: Dynamics, asked: list[int], seed: int, unique: list[int]) -> None:
        self.dynamics, self.asked, self.seed = dynamics, asked, seed
        self.test = test = rank_test(dynamics, seed)
        own = {*dynamics.differentials}.intersection(dynamics.parameters)
        self.slots = [
            *asked,
            *(
                g
                for g in dynamics.parameters
                if g in own and dynamics.differentials[g].keys() <= set(asked)
            ),
        ]
        self.basis = test.transcendence_basis([*self.slots[len(asked) :], *asked])
        self._second: Bounds | None = None
        variables = self.variables(asked)
        self.first = bounds(test, variables, "auto", [seed], self.basis, unique)
        self.unique = [i for f in self.identifiable(variables, self.first) for i in f[0].degrees]

    def variables(self, slots: Sequence[int]) -> list[Quotient]:
        return [(p, p**0) for p in map(self.dynamics.variable, slots)]

    def identifiable(self, fractions: list[Quotient], at: Bounds) -> list[Quotient]:
        fractions = list(filter(self.test.is_identifiable, fractions))
        there = quotients_into(at.route.dynamics.space, fractions)
        return list(compress(fractions, at.outer.are_constant(there)))

    def confirmed(self, fractions: list[Quotient]) -> list[Quotient]:
        """Those that are identifiable, as seen at a point that had no part in finding them."""
        if fractions and self._second is None:
            unique = [i for i in self.unique if i not in self.basis]
            self._second = bounds(
                self.test, self.variables(self.asked), "auto", [self.seed, 3], self.basis, unique
            )
        return self.identifiable(fractions, self._second) if self._second else []

    def is_complete(self, fractions: list[Quotient]) -> bool:
        """Whether the slice of their fibre has no more points than are proved to be true."""
        route, _, inner = self.first
        if inner is None or not self.test.is_final:
            return False
        free = [link.arguments[0][0] for link in self.dynamics.links if link.is_free]
        if any(i in self.asked for angle in free for i in angle.degrees):
            return False  # the slice is infinite along that angle
        true = inner.count_values(route.targets)
        if true is not None and self._fits(fractions, self.basis, true):
            return True
        return self._wide_basis != self.basis and self._fits(fractions, self._wide_basis, 1)

    @cached
    def _wide_basis(self) -> list[int]:
        """The same for the directions that are unseen from any of several starts.

        They are more, if the outputs tell only a combination of the parameters and a start, such as
        ``a*x(0) + b``. A function of the parameters alone must be constant along all of them.
        """
        dynamics, test, seed = self.dynamics, self.test, self.seed
        if test.is_special or dynamics.ring.adjoined or not self.basis:
            return self.basis
        given, unseen = {i: test.point.value(i) for i in self.slots}, test.unseen.copy()
        for k in range(len(self.slots) - len(self.unique)):
            unseen += RankTest(dynamics, test.prime, seed, k, 4, given=given).unseen
        return [i for i in test.transcendence_basis(self.slots, unseen) if i in self.slots]

    def _fits(self, fractions: list[Quotient], basis: list[int], count: int) -> bool:
        fibre = self._fibre_of(fractions, basis)
        is_countable = fibre.is_finite or bool(self.dynamics.links)
        return is_countable and fibre.count_values(self.first.route.targets, count) is not None

    def _fibre_of(self, fractions: list[Quotient], basis: list[int]) -> Fibre:
        """The slice of their fibre, cut by what the elementary functions imply."""
        route = self.first.route
        space, slots = route.dynamics.space, [i for i in self.slots if i not in basis]
        own = fractions
        fractions = quotients_into(space, fractions)
        fibre = Fibre(slots, route.point.value, route.point.prime, (), space.meter)
        here = {*self.slots, *self.dynamics.numbers.values()}
        relations = [p for p in route.dynamics.relations if p.degrees.keys() <= here]
        fibre.add(relations)
        fibre.cut(fractions, [])
        fibre.saturate(fractions)
        rows = list(map(self.test.point.gradient, own))
        kernel = self.test.kernel_of([*self.test.point.definition_rows(), *rows])
        pairs = zip(route.dynamics.links, self.dynamics.links, strict=True)
        links = [
            (a, b) for a, b in pairs if all(p.degrees.keys() <= here for f in b.parts for p in f)
        ]
        propagate(
            fibre,
            [a for a, _ in links],
            [[not self.test.moves(f, kernel) for f in b.parts] for _, b in links],
        )
        return fibre

    def pruned(self, fractions: list[Quotient]) -> list[Quotient]:
        """Without those that the others determine through elementary functions or roots."""
        if self.dynamics.is_rational:
            return fractions
        space, kept = self.first.route.dynamics.space, fractions

        def is_plain(f: Quotient) -> bool:
            return all(i in self.asked for p in f for i in p.degrees)

        compound = [f for f in reversed(fractions) if f not in self.variables(self.unique)]
        for f in sorted(compound, key=is_plain):
            others = [g for g in kept if g is not f]
            if all(self._fibre_of(others, []).are_constant(quotients_into(space, [f]))):
                kept = others
        return kept

    def candidates(self) -> Iterator[list[Quotient]]:
        """Short functions that are constant on the first fibre, in rounds of growing size."""
        dynamics, prime, space = self.dynamics, self.test.prime, self.dynamics.space
        others = [i for i in self.slots if i not in self.unique]
        tests = [self.test]
        if self.basis:
            tests += (rank_test(dynamics, self.seed, point=k) for k in range(1, _TANGENTS))
        places = list(map(dynamics.unknowns.index, others))
        rates = [  # the logarithmic derivatives of the unknowns along each unseen direction
            (
                test.point,
                [
                    v[k] * pow(test.point.value(i), -1, prime)
                    for i, k in zip(others, places, strict=True)
                ],
            )
            for test in tests
            for v in test.unseen
        ]
        lattice = short_kernel([rate for _, rate in rates], len(others), prime)
        pairs = [(a, b) for a, b in combinations(lattice, 2) if any(map(mul, a, b))]
        # The reduced basis is not unique, and a product reads better than a quotient.
        lattice += [list(map(op, *pair)) for pair in pairs[:_MOST_MONOMIALS] for op in (add, sub)]
        monomials = [
            tuple(
                product(
                    space,
                    (
                        dynamics.variable(i) ** (sign * e)
                        for i, e in zip(others, row, strict=True)
                        if sign * e > 0
                    ),
                )
                for sign in (1, -1)
            )
            for row in (row if sum(row) >= 0 else [-e for e in row] for row in lattice)
        ]
        found: list[Quotient] = []
        for a, b in monomials:
            found += self.identifiable([(a**k, b**k) for k in (1, 2, 3, 4)], self.first)[:1]
        route, fibre, _ = self.first
        there, indices = route.dynamics.space, range(len(others))

        def monomial(word: Sequence[int]) -> Polynomial:
            return product(space, (dynamics.variable(others[k]) for k in word))

        def over(under: Sequence[int], words: list[tuple[int, ...]]) -> Iterator[Quotient]:
            rows = [
                [
                    prod(point.value(others[k]) for k in w)
                    * (sum(rate[k] for k in w) - sum(rate[k] for k in under))
                    for w in words
                ]
                for point, rate in rates
            ]
            terms, unit = list(map(monomial, words)), monomial(under)
            levels = [fibre.level_set((p.into(there), unit.into(there))) for p in terms]
            rests = list(map(dict, fibre.remainders(levels)))
            rows += ([rest.get(m, 0) for rest in rests] for m in sorted(set().union(*rests)))
            for row in short_kernel(rows, len(words), prime):
                yield lowest_terms(
                    balanced_sum([p * c for p, c in zip(terms, row, strict=True)]), unit
                )

        for top, under in _DEGREES:
            if top == 1 or comb(len(others) + top, top) <= _MOST_MONOMIALS:
                words = [
                    w for d in range(top + 1) for w in combinations_with_replacement(indices, d)
                ]
                for m in combinations_with_replacement(indices, under):
                    found += over(m, [w for w in words if w != m])
                yield self.identifiable(found, self.first)
                found = []

    def generators(self) -> tuple[list[Quotient], bool]:
        """Identifiable functions, and whether they are proved to generate all."""
        dynamics, unique = self.dynamics, self.variables(self.unique)
        if len(unique) == len(self.asked):
            return unique, True

        def is_new(f: Quotient) -> bool:
            slots = {j for p in f for i in p.degrees for j in dynamics.differentials.get(i, [i])}
            return not slots <= set(self.unique) and {i for p in f for i in p.degrees} <= set(
                self.slots
            )

        found = unique
        for more in self.candidates():
            found = few_generators(
                [*found, *self.confirmed(list(filter(is_new, more)))], self.slots, self.seed
            )
            if self.is_complete(found):
                return found, True
        if (larger := dynamics.unlinked()) is not None:
            more, is_complete = _Search(larger, self.slots, self.seed, []).generators()
            found = few_generators([*found, *filter(is_new, more)], self.slots, self.seed)
            return found, is_complete or self.is_complete(found)
        with_starts = bool(dynamics.starts) or any(i in dynamics.rates for i in self.slots)
        summary = [*found, *dynamics.known, *summary_of(dynamics, with_starts=with_starts)]
        used = {i for f in summary for p in f for i in p.degrees}
        more = simple_generators(summary, [i for i in dynamics.unknowns if i in used], self.seed)
        found = few_generators(
            [*found, *self.identifiable(list(filter(is_new, more)), self.first)],
            self.slots,
            self.seed,
        )
        return found, self.is_complete(found)
