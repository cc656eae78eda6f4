"""The determining equations of the point symmetries of a system.

A vector field is a symmetry if the rate at which it changes each equation is zero on the solutions
(Lie's criterion). So that rate is reduced modulo the system. What is left holds the derivatives
that the system leaves free, on which the infinitesimals do not depend, so the coefficient of each
of their monomials is zero. A derivative inside a function, such as ``exp(u_x)``, is not split upon.
It stays as a further variable of the linear system, whose completion then does the splitting.

One equation, or a system that is solved for derivatives of different functions, has no hidden
consequence and reduces as it stands. Any other system is decomposed first.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from math import comb, prod
from typing import Any, NamedTuple

from sympy import Add, Basic, Dummy, Expr, Mul, S, Symbol, Tuple
from sympy.core.function import AppliedUndef

from ..algebra.conversion.applications import jets_in, substituted
from ..algebra.conversion.reading import Fraction, NotAdjoined, Reader
from ..algebra.conversion.systems import read_unknowns_of
from ..algebra.conversion.writing import Writer
from ..algebra.decomposing import decompose_in
from ..algebra.functions.definitions import definitions, reaches_beyond_depth, shown_equations
from ..algebra.ranking import Ranking
from ..algebra.ring import DifferentialRing, deepened, infer_ring, unknown_functions
from ..elimination.decomposition import decompose_directly
from ..errors import UndecidedError
from ..fields.bound import FREE, Bound, BoundField
from ..fields.elements import ONE, ZERO, power
from ..kernel.chain import Chain
from ..kernel.field import Value
from ..kernel.jets import JetIndex
from ..kernel.polynomial import Polynomial, lcm_of
from ..kernel.reduction import Reducer, product
from ..kernel.space import JetSpace
from ..kernel.tower import Split
from ..kernel.work import Meter
from ..linear.pde.system import Form, LinearPDEs
from .completion import SparingPDEs
from .prolongation import Prolongation, Rate, add_rate

Reduction = Callable[[Rate], Rate]
"""A multiple of a rate that is reduced modulo the system."""
_Terms = dict[tuple[int, ...], int]


class Criterion(NamedTuple):
    equations: list[Polynomial]
    reduction: Reduction


def read_problem(system: Any, func: Any) -> tuple[list[Basic], list[Expr]]:
    given, unknowns = read_unknowns_of(system, func)
    for f in unknowns:
        if not isinstance(f, AppliedUndef) or set(f.args) != set(unknowns[0].args):
            raise ValueError(
                f"the unknowns must be functions of the same variables, unlike {f} and "
                f"{unknowns[0]}; name them in func, or add the variable and a zero derivative"
            )
    return given, unknowns


def _over_one_denominator(space: JetSpace, parts: dict[JetIndex, Any]) -> Rate:
    common = lcm_of([Polynomial.constant(space, 1), *dict.fromkeys(f[1] for f in parts.values())])
    return {jet: top * (common / under) for jet, (top, under) in parts.items() if top}


def _modulo(normal_form: Callable[[Polynomial, Polynomial], Any], space: JetSpace) -> Reduction:
    one = Polynomial.constant(space, 1)
    return lambda rate: _over_one_denominator(
        space, {jet: normal_form(c, one) for jet, c in rate.items()}
    )


def _on_hypersurface(p: Polynomial, slot: int) -> Reduction:
    """Pseudo-division of all coefficients at once, in a jet that need not be the leader."""
    degree = p.degree(slot)
    lead, tail = p.split(slot, degree)

    def reduction(rate: Rate) -> Rate:
        while (top := max(c.degree(slot) for c in rate.values())) >= degree:
            shifted = tail * Polynomial.power(p.space, slot, top - degree)
            parts = {jet: c.split(slot, top) for jet, c in rate.items()}
            rate = {jet: b * lead - a * shifted if a else b * lead for jet, (a, b) in parts.items()}
        return rate

    return reduction


def _size(chain: Chain, order: int) -> int:
    """The number of free Taylor coefficients up to a high order."""
    return sum(comb(order - sum(v.orders) + len(free), len(free)) for v, free in chain.cones)


class DeterminingEquations:
    """The unreduced equations. ``nonzero`` lists what was divided by on the way to them."""

    def __init__(
        self, given: list[Basic], unknowns: list[Expr], meter: Meter | None = None
    ) -> None:
        self.given, self.unknowns, self.variables = given, unknowns, list(unknowns[0].args)
        self.meter, self.is_decomposed = meter or Meter(), False
        taken = {s.name for p in given for s in p.atoms(Symbol)}
        self.points = [(Dummy if f.name in taken else Symbol)(f.name) for f in unknowns]
        self.coordinates = [*self.variables, *self.points]
        self._enter(Ranking([unknowns], derivations=self.variables))
        inner = [
            j for j in jets_in(Tuple(*self.ring.adjoined)) if j.is_Derivative and j.expr in unknowns
        ]
        self.symbols = dict(zip(unknowns, self.points, strict=True))
        for jet in inner:
            name = f"{jet.expr.name}_{''.join(map(str, jet.variables))}"
            self.symbols[jet] = (Dummy if name in taken else Symbol)(name)
        self._inner, self._nonzero = inner, list[Polynomial]()
        try:
            criteria = self._single() or self._orthonomic() or self._decomposed()
            prolongation = Prolongation(self.space, len(unknowns))
            self._split(
                [reduce(self._rate(prolongation, p)) for some, reduce in criteria for p in some]
            )
        except NotAdjoined:
            raise UndecidedError(
                f"the symmetries of {given} need too many derivatives of {self.ring.adjoined}"
            ) from None

    def _enter(self, ranking: Ranking) -> None:
        others = [f for f in unknown_functions(self.given) if f not in self.unknowns]
        others = [f if set(f.args) <= set(self.variables) else f.func for f in others]
        ring = infer_ring(self.given, ranking, others)
        ring = DifferentialRing(self.variables, ring.ranking, ring.adjoined)
        self.ring = deepened(ring, self.given, by=1 if len(self.given) == 1 else 3)
        self.reader, self.writer = Reader(self.ring), Writer(self.ring)
        self.space = self.reader.space
        self.space.meter = self.meter
        self._equations = [p for p in self.reader.system(self.given)[0] if p]

    def _is_free(self, slot: int) -> bool:
        """Whether a variable is a proper derivative of an unknown, and inside no function."""
        v = self.space.variables[slot]
        if not isinstance(v, JetIndex) or v.function >= len(self.unknowns) or not any(v.orders):
            return False
        return not self._inner or self.writer.atom(v) not in self._inner

    def _differential_factors(self, p: Polynomial) -> list[Polynomial]:
        """A factor without a derivative has its zeros on no open set of the coordinates."""

        def has_derivative(q: Polynomial) -> bool:
            atoms = (self.writer.atom(self.space.variables[i]) for i in q.jets)
            return any(map(self._is_free, q.jets)) or any(a.has(*self._inner) for a in atoms)

        return list(filter(has_derivative, p.factors()))

    def _single(self) -> list[Criterion]:
        if (
            len(self._equations) != 1
            or len(found := self._differential_factors(self._equations[0])) != 1
        ):
            return []
        (p,) = found
        slots = [i for i in p.jets if self._is_free(i)]
        if not slots:
            raise self._unsolved(p)

        def difficulty(i: int) -> Any:
            """A coefficient with parameters may vanish for some of their values."""
            lead, atoms = p.head(i), [*self.variables, *self.unknowns]
            data = [
                j
                for j in lead.degrees
                if not self._is_free(j) and self.writer.atom(self.space.variables[j]) not in atoms
            ]
            return p.degree(i), bool(data), len(lead.degrees), lead.terms, self.space.keys[i]

        slot = min(slots, key=difficulty)
        self._nonzero = [p.head(slot), self._equations[0] / p]
        self.is_decomposed = p.degree(slot) > 1  # special values may make the equation a power
        return [Criterion([p], _on_hypersurface(p, slot))]

    def _unsolved(self, p: Polynomial) -> UndecidedError:
        return UndecidedError(
            f"{self.writer.expr(p)} = 0 binds only coordinates, or derivatives that stand inside "
            "functions; solve it for one of them, and put that into the other equations"
        )

    def _orthonomic(self) -> list[Criterion]:
        if not 1 < len(self._equations) <= len(self.unknowns):
            return []
        orderly = self.ring.ranking
        for first in (None, *(self.variables if len(self.variables) > 1 else ())):
            if first is not None:
                self._enter(Ranking([self.unknowns], order="lex", derivations=[first]))
            factors = list(map(self._differential_factors, self._equations))
            own = [q for found in factors if len(found) == 1 for q in found]
            solved = {
                q.leading_jet.function
                for q in own
                if self._is_free(q.leader) and q.leading_degree == 1
            }
            if len(solved) < len(factors):
                continue
            reducer = Reducer(
                [*own, *(p for p in definitions(self.reader)[0] if any(p.leading_jet.orders))]
            )
            is_bound = any(
                not reducer.is_reduced(self.reader.fraction(j).numerator) for j in self._inner
            )
            if not is_bound and all(reducer.is_reduced(q.initial) for q in own):
                self._nonzero = [
                    product(self.space, [q.initial, p / q])
                    for p, q in zip(self._equations, own, strict=True)
                ]
                return [Criterion(own, _modulo(reducer.reduce_fraction, self.space))]
        self._enter(Ranking(orderly.blocks, derivations=self.variables))
        return []

    def _decomposed(self) -> list[Criterion]:
        """A connected group keeps each component. The largest chains are components for sure; on
        any other, the rates of the given equations must vanish."""
        self.is_decomposed = True
        found = decompose_in(self.ring, [self.given], decompose_directly, meter=self.meter).chains
        if not (chains := [chain.into(self.space) for chain in found]):
            raise ValueError(f"the system {self.given} has no solution")
        order = 8 + max(sum(p.leading_jet.orders) for chain in chains for p in chain.elements)
        largest, criteria = max(_size(chain, order) for chain in chains), []
        squarefree = [product(self.space, p.factors()) for p in self._equations]
        for chain in chains:
            own, is_main = (
                shown_equations(self.ring, chain.elements),
                _size(chain, order) == largest,
            )
            if faulty := [p for p in own if not self._is_free(p.leader)]:
                if is_main:
                    raise self._unsolved(faulty[0])
                continue
            criteria.append(
                Criterion(own if is_main else squarefree, _modulo(chain.normal_form, self.space))
            )
        return criteria

    def _point_form(self, slot: int) -> Expr:
        return substituted(self.writer.atom(self.space.variables[slot]), self.symbols)

    def _partials(self, slot: int) -> Iterator[tuple[int | JetIndex, Fraction]]:
        """The partial derivatives of a variable of the kernel by the coordinates and the jets."""
        v, one = self.space.variables[slot], self.reader.fraction(S.One)
        if not isinstance(v, JetIndex):
            yield from [(v.derivation, one)] if v.derivation is not None else []
        elif v.function < len(self.unknowns):
            yield v, one
        else:
            g, back = self._point_form(slot), {s: jet for jet, s in self.symbols.items()}
            for s in (s for s in (*self.variables, *back) if g.has(s)):
                key = (
                    self.reader.alphabet.jet_index(back[s])
                    if s in back
                    else self.variables.index(s)
                )
                yield key, self.reader.fraction(substituted(g.diff(s), back))

    def _rate(self, prolongation: Prolongation, p: Polynomial) -> Rate:
        gradient: dict[Any, Fraction] = {}
        for slot in p.degrees:
            for key, (top, under) in self._partials(slot):
                term = Fraction(p.partial(slot) * top, under)
                gradient[key] = gradient[key] + term if key in gradient else term
        total: Rate = {}
        for key, c in _over_one_denominator(self.space, gradient).items():
            add_rate(
                total,
                prolongation.of_coordinate(key)
                if isinstance(key, int)
                else prolongation.of_jet(key),
                c,
            )
        return total

    def _split(self, rates: list[Rate]) -> None:
        every = [*(c for rate in rates for c in rate.values()), *self._nonzero]
        if any(map(reaches_beyond_depth, every)):
            raise NotAdjoined
        slots = sorted({i for c in every for i in c.degrees})
        free = list(filter(self._is_free, slots))
        base = [i for i in slots if i not in free]
        self._atoms, padding = list(map(self._point_form, base)), (0,) * len(self._inner)

        def by_monomials(rate: Rate) -> list[dict[JetIndex, _Terms]]:
            rows: dict[tuple[int, ...], dict[JetIndex, _Terms]] = {}
            for (f, orders), c in rate.items():
                jet = JetIndex(f, orders + padding)
                for exponents, number in c.raw.terms():
                    row = rows.setdefault(tuple(map(exponents.__getitem__, free)), {})
                    row.setdefault(jet, {})[tuple(int(exponents[i]) for i in base)] = int(number)
            return list(rows.values())

        rows = [row for rate in rates for row in by_monomials(rate)]
        # Most equations say only that some jet is zero, and do so many times.
        plain = {
            jet: row
            for row in rows
            if len(row) == 1
            for jet, terms in row.items()
            if not any(map(any, terms))
        }
        rows = [{jet: terms for jet, terms in row.items() if jet not in plain} for row in rows]
        self._rows = [*plain.values(), *filter(None, rows)]
        key = JetIndex(0, ())
        self.nonzero = [
            [self._written(terms) for row in by_monomials({key: h}) for terms in row.values()]
            for h in self._nonzero
            if h.degrees
        ]

    def _written(self, terms: _Terms) -> Expr:
        return Add(*(Mul(n, *map(pow, self._atoms, m)) for m, n in terms.items()))

    def completed(
        self,
        values: dict[Expr, Expr] | None = None,
        bound: Bound = FREE,
        split: Sequence[Expr] = (),
    ) -> LinearPDEs:
        """The system, for some values of the constants and some conditions on the functions.

        Special cases of what is in ``split`` show in its pivots or in its exceptions.
        """
        atoms = [a.subs(values) for a in self._atoms] if values else self._atoms
        variables = [*self.coordinates, *(self.symbols[jet] for jet in self._inner)]
        field = BoundField(variables, atoms, self.meter, bound)
        generators, monomials = list(map(field.read, atoms)), dict[tuple[int, ...], Value]()

        def value(terms: _Terms) -> Value:
            for m in terms.keys() - monomials.keys():
                monomials[m] = prod(map(power, generators, m), start=ONE)
            return sum((n * monomials[m] for m, n in terms.items()), ZERO)

        forms: list[Form] = [
            {jet: c for jet, terms in row.items() if (c := value(terms))} for row in self._rows
        ]
        arguments = [frozenset(range(len(self.coordinates)))] * len(self.coordinates)
        try:
            if not all(c.is_Symbol for c in split):
                return LinearPDEs(field, arguments, forms)
            return SparingPDEs(
                field, arguments, forms, [c for c in split if c not in (values or ())]
            )
        except Split:
            roots = [g.expr for g in field.generators.values() if g.kind == "root"]
            raise UndecidedError(
                f"the symmetries depend on the branches of {roots}; write related "
                "roots through one another"
            ) from None
