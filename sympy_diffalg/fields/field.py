"""A differential field of functions of several variables, on the kernel.

An element is a fraction in the variables, the parameters and the adjoined functions, in lowest
terms. It is zero if it looks so, and seldom otherwise. The solvers also need roots of polynomials
in the parameters, such as the exponents at a singular point. Those are adjoined to the constants on
demand, as the levels of a tower that grows.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import combinations
from math import prod
from typing import Any, NamedTuple

from flint import fmpq, fmpz
from sympy import Dummy, Expr, I, Mul, Pow, Rational, Symbol, airybi, count_ops, log, sqrt

from ..algebra.conversion.applications import applications, is_unknown
from ..algebra.conversion.reading import NotAdjoined, Reader
from ..algebra.conversion.writing import Writer
from ..algebra.functions.definitions import definitions
from ..algebra.functions.enclosure import is_seen_nonzero
from ..algebra.functions.families import expanded
from ..algebra.functions.independence import check_constants
from ..algebra.functions.relations import algebraic_relations
from ..algebra.functions.special import row_of
from ..algebra.functions.zero import holds_somewhere, is_zero
from ..algebra.ranking import Ranking
from ..algebra.ring import DifferentialRing, deepened
from ..elimination.characteristic import regular_towers
from ..elimination.primes import factors_over
from ..errors import UndecidedError
from ..kernel.factoring import factor_raw
from ..kernel.field import Element, Value, as_fraction, common_denominator, element
from ..kernel.jets import Coefficient
from ..kernel.matrices import nullspace
from ..kernel.polynomial import Polynomial
from ..kernel.reduction import Reducer, product
from ..kernel.tower import Split
from ..kernel.work import CALL, Meter, OutOfWork

ZERO, ONE = fmpq(0), fmpq(1)
OUT_OF_REACH = (OutOfWork, Split, UndecidedError, ValueError)
"""A field has run out of work, or cannot hold a term."""
_MOST_ROOTS = 10  # each doubles the degree of the constants
_DEPTH = 4  # further derivatives of composite functions; a Schwarzian takes three
Coefficients = list[Value]
"""A polynomial with constant coefficients, lowest first."""


class Bound(NamedTuple):
    """A prime chain, under the orderly ranking of its functions and constants."""

    unknowns: list[Expr]
    equations: list[Expr]


FREE = Bound([], [])


def power(value: Value, exponent: int) -> Value:
    return (
        prod([value if exponent > 0 else 1 / value] * abs(exponent), start=ONE) if exponent else ONE
    )


def combined(weights: Iterable[Value], values: Iterable[Value]) -> Value:
    return sum((w * v for w, v in zip(weights, values, strict=False) if w), ZERO)


def _common_sign(powers: dict[Polynomial, int], parts: list[tuple[Polynomial, int]]) -> int:
    """1 or -1 if a product holds the product of some parts, or its inverse; otherwise 0."""
    signs = (s for s in (1, -1) if all(s * powers.get(f, 0) / k >= 1 for f, k in parts))
    return next(signs, 0) if any(k > 0 for _, k in parts) else 0


class FunctionField:
    """The field of some expressions in ``variables``. Their other symbols are generic constants.

    Given functions are generic too, unless they are ``bound`` by the equations of a prime chain.
    """

    def __init__(
        self,
        variables: Sequence[Symbol],
        expressions: Iterable[Expr],
        meter: Meter | None = None,
        bound: Bound = FREE,
        depth: int = _DEPTH,
    ) -> None:
        self.variables, self.bound = list(variables), bound
        self.expressions = expressions = [*expressions, *bound.equations]
        bases = {a.base for a in applications(*expressions)} - set(bound.unknowns)
        named = {
            f.func
            for f in bases
            if not (is_unknown(f) and set(f.args) <= set(variables))
            or any(g.func == f.func and g != f for g in bases)
        }
        given = sorted({f.func if f.func in named else f for f in bases}, key=str)
        self._names = [Dummy() for _ in range(_MOST_ROOTS)]
        blocks = [*self._names[::-1], *([bound.unknowns] if bound.unknowns else [])]
        ring = DifferentialRing(variables, Ranking(blocks, arbitrary=given), expressions)
        self.ring = deepened(ring, by=depth) if depth else ring
        self.reader, self._writer = Reader(self.ring), Writer(self.ring)
        self.space = self.reader.space
        self.space.meter = self.meter = meter or Meter()
        check_constants(self.ring)
        # A Wronskian identity would put one special function into the denominators of the others.
        self._skipped = list(self._wronskians())
        relations = [p for p in algebraic_relations(self.reader.fresh()) if p not in self._skipped]
        self._own = self.reader.system(bound.equations)[0]
        self.tower = regular_towers(self.space, relations + self._own, ())[0]
        self._has_numbers = any(not self._writer.leader(p).has(*variables) for p in relations)
        self._known_squares: list[Any] = []
        self._roots: dict[Symbol, Expr] = {}
        self._square_roots: list[tuple[frozenset[object], Value]] = []
        self.coordinates = [self.read(x) for x in variables]

    @cached_property
    def _rates(self) -> Reducer | None:
        if not self._own and not any(g.has(*self.variables) for g in self.ring.adjoined):
            return None
        defining = [p for p in definitions(self.reader)[0] if p not in self._skipped]
        return Reducer(defining + self._own)

    def _wronskians(self) -> Iterator[Polynomial]:
        for g in self.ring.adjoined:
            if (row := row_of(g)) and row.identity and (row.ladder or g.func is airybi):
                with suppress(NotAdjoined):
                    yield self.reader.fresh().fraction(row.identity(*g.args)).numerator

    def extended(self, expressions: Iterable[Expr]) -> FunctionField:
        """A field that also holds some expressions. It shares no element with this one."""
        return FunctionField(
            self.variables, [*self.expressions, *expressions], self.space.meter, self.bound
        )

    # Conversion

    def read(self, expr: Expr) -> Value:
        top, under = self.reader.fraction(expr)
        if self.bound.equations and self._rates:
            top, under = self._rates.reduce_fraction(top, under)
        return self.of(top, under)

    def of(self, top: Polynomial, under: Polynomial | None = None) -> Value:
        return element(self.tower, top, under)

    def fraction(self, value: Value) -> tuple[Polynomial, Polynomial]:
        return as_fraction(self.tower, value)

    def _factored(self, p: Polynomial) -> tuple[int, list[tuple[Polynomial, int]]]:
        self.space.meter.charge(10 * CALL + 20 * p.size * len(p.degrees))
        factors = (
            [(Polynomial(self.space, f).canonical(), int(k)) for f, k in factor_raw(p.raw)]
            if p.degrees
            else []
        )
        unit = p / product(self.space, (f**k for f, k in factors))
        return int(unit.raw.leading_coefficient()), factors

    def factorization(self, value: Value) -> tuple[Rational, list[tuple[Polynomial, int]]]:
        """A number and irreducible factors, those of the denominator with negative powers."""
        (a, above), (b, below) = map(self._factored, self.fraction(value))
        return Rational(a, b), [*above, *((f, -k) for f, k in below)]

    def expanded(self, p: Polynomial) -> Expr:
        return self._writer.expr(p).xreplace(self._roots)

    def write(self, value: Value) -> Expr:
        """The factored expression."""
        if isinstance(value, fmpq | int):
            return Rational(int(fmpq(value).p), int(fmpq(value).q))
        number, factors = self.factorization(value)
        powers = dict(factors)
        for root, (unit, parts) in self._squares:
            # The normal form of 1/sin(x) is -sin(x)/((cos(x) - 1)*(cos(x) + 1)).
            while (sign := _common_sign(powers, parts)) < 0 or (sign and len(parts) > 1):
                number, powers[root] = number / unit**sign, powers.get(root, 0) + 2 * sign
                powers |= {f: powers[f] - sign * k for f, k in parts}
        found = Mul(number, *(self.expanded(f) ** k for f, k in powers.items()))
        inner = self._spellings
        changed = (g for g in found.atoms(Pow, log) if g.args[0] in inner) if inner else ()
        return found.xreplace(
            {
                g: g.func(inner[g.args[0]], *g.args[1:])
                for g in changed
                if not (g.is_Pow and g.exp.is_Integer)
            }
        )

    @cached_property
    def _spellings(self) -> dict[Expr, Expr]:
        """The ring multiplies radicands out. These are their shorter forms in the input."""
        if not self.ring.adjoined:
            return {}
        terms = (g for e in self.expressions for g in e.atoms(Pow, log))
        given = {g.args[0] for g in terms if not (g.is_Pow and g.exp.is_Integer)}
        longest_first = sorted(given, key=lambda e: (-count_ops(e), e.sort_key()))
        return {long: e for e in longest_first if count_ops(long := expanded(e)) > count_ops(e)}

    @property
    def _squares(self) -> list[tuple[Polynomial, tuple[Rational, list[tuple[Polynomial, int]]]]]:
        """The generators that are square roots, with the factors of their squares."""
        for t in self.tower.elements[len(self._known_squares) :]:
            root = Polynomial.power(self.space, t.leader)
            is_root = t.leading_degree == 2 and not t.tail.degree(t.leader) and t.tail.degrees
            square = self.of(-t.tail, t.initial) if is_root else ZERO
            self._known_squares.append((root, self.factorization(square)) if square else None)
        return list(filter(None, self._known_squares))

    def write_with(self, value: Value, rule: dict[Expr, Expr]) -> Expr:
        """The expression with other values for some generators, before their powers merge."""
        writer, names = Writer(self.ring), {atom: Dummy() for atom in rule}
        for p in self.fraction(value):
            variables = (self.space.variables[i] for i in p.degrees)
            writer.rename({v: names[a] for v in variables if (a := self._writer.atom(v)) in rule})
        values = {name: rule[atom] for atom, name in names.items()}
        return writer.fraction(*self.fraction(value)).xreplace(values | self._roots)

    def factors(self, *values: Value) -> list[Polynomial]:
        """The irreducible factors of some elements, above and below, that are no constants."""
        found = (f for v in values if isinstance(v, Element) for f, _ in self.factorization(v)[1])
        return [f for f in dict.fromkeys(found) if self.varying(f)]

    def atom(self, slot: int) -> Expr:
        return self._writer.atom(self.space.variables[slot])

    def is_surely_nonzero(self, p: Polynomial) -> bool:
        """Functions may have relations that the field does not know, as logarithms do."""
        if p.terms == 1 or not any(self.atom(i) in self.ring.adjoined for i in p.degrees):
            return True
        written = self.expanded(p)
        return (
            is_seen_nonzero(written) or not holds_somewhere(written) and is_zero(written) is False
        )

    # The variables

    def _arguments(self, slot: int) -> frozenset[int]:
        if isinstance(v := self.space.variables[slot], Coefficient):
            return frozenset(() if v.derivation is None else [v.derivation])
        return self.space.order.unknowns[v.function].arguments

    def slots_with(self, k: int, polynomials: Iterable[Polynomial]) -> list[int]:
        """The slots of some polynomials that depend on the variable numbered ``k``."""
        return sorted({i for p in polynomials for i in p.degrees if k in self._arguments(i)})

    def arguments(self, value: Value) -> frozenset[int]:
        """The numbers of the variables on which an element depends."""
        found = self._occurring(value)
        # With bound functions, a constant need not look like one.
        return frozenset(k for k in found if self.diff(value, k)) if self.bound.equations else found

    def _occurring(self, value: Value) -> frozenset[int]:
        if not isinstance(value, Element):
            return frozenset()
        slots = (*value.numerator.degrees, *value.denominator.degrees)
        return frozenset().union(*map(self._arguments, slots))

    def varying(self, p: Polynomial) -> list[int]:
        """The slots of a polynomial that are no constants."""
        return [i for i in p.degrees if self._arguments(i)]

    def is_constant(self, value: Value) -> bool:
        return not self.arguments(value)

    def diff(self, value: Value, k: int = 0) -> Value:
        """The derivative by the variable numbered ``k``."""
        if k not in self._occurring(value):
            return ZERO
        top, under = value.numerator, value.denominator
        if slope := under.diff(k):
            common = under.gcd(slope)
            top, under = (
                top.diff(k) * (under / common) - top * (slope / common),
                under * (under / common),
            )
        else:
            top = top.diff(k)
        return self.of(*(self._rates.reduce_fraction(top, under) if self._rates else (top, under)))

    # Linear relations

    def by_monomials(
        self, p: Polynomial, slots: Sequence[int]
    ) -> dict[tuple[int, ...], Polynomial]:
        """The coefficient of each monomial in some variables."""
        parts: dict[tuple[int, ...], Polynomial] = {(): p} if p else {}
        for slot in slots:
            parts = {
                (*m, k): c for m, part in parts.items() for k, c in part.coefficients(slot).items()
            }
        return parts

    def relations(self, values: Sequence[Value]) -> list[Coefficients]:
        """A basis of the linear relations among some elements, over the constants."""
        return nullspace(self.identities(values), len(values))

    def identities(self, values: Sequence[Value]) -> list[Coefficients]:
        """The linear equations for constants with which some elements sum to zero."""
        numerators = common_denominator(self.tower, values)[0]
        slots = sorted({i for p in numerators for i in self.varying(p)})
        columns = [self.by_monomials(p, slots) for p in numerators]
        keys = sorted({m for column in columns for m in column}, reverse=True)
        return [[self.of(column[m]) if m in column else ZERO for column in columns] for m in keys]

    def combination(self, target: Value, values: Sequence[Value]) -> Coefficients | None:
        """Constants with which some elements sum to ``target``, if there are any."""
        found = self.relations([*values, -target])
        return found[-1][:-1] if found and found[-1][-1] else None

    # Algebraic constants

    def _next_root(self) -> Polynomial:
        if len(self._roots) == _MOST_ROOTS:
            raise OutOfWork(self.meter)
        return self.reader.fraction(self._names[len(self._roots)]).numerator

    def _adjoin(self, p: Polynomial, written: Expr) -> Value:
        """The root of an irreducible polynomial in ``_next_root``."""
        root = self._next_root()
        self._roots[self._names[len(self._roots)]] = written
        self.tower.grow(self.tower.normalize(p))
        return self.of(root)

    def _in_next_root(self, p: Sequence[Value]) -> Polynomial:
        z = self._next_root()
        return sum((c * z**k for k, c in enumerate(common_denominator(self.tower, p)[0])), z * 0)

    def formal_root(self, p: Coefficients) -> Value:
        """A root of an irreducible polynomial, for results in which it does not occur."""
        q = factors_over(self.tower, self.tower.normalize(self._in_next_root(p)))[0]
        if q.leading_degree == 1:
            return self.of(-q.tail, q.initial)
        return self._adjoin(q, Dummy())

    def _new_square_root(self, radicand: Polynomial, key: frozenset[object]) -> Value:
        """The root of a squarefree polynomial, whose irreducible factors are ``key``."""
        if self._has_numbers or self.tower.top_level(radicand) >= 0:
            q = factors_over(self.tower, self.tower.normalize(self._next_root() ** 2 - radicand))[0]
            if q.leading_degree == 1:
                return self.of(-q.tail, q.initial)
        for size in range(len(self._square_roots) + 1):
            for chosen in combinations(self._square_roots, size):
                odd = frozenset[object]()
                for other, _ in chosen:
                    odd ^= other
                if odd == key:
                    known = prod((root for _, root in chosen), start=ONE)
                    return known * self.sqrt(self.of(radicand) / (known * known))
        root = self._adjoin(self._next_root() ** 2 - radicand, sqrt(self.write(self.of(radicand))))
        self._square_roots.append((key, root))
        return root

    def sqrt(self, value: Value) -> Value:
        """One square root of a constant. That of a negative one is ``I`` times a real one."""
        if not value:
            return ZERO
        number, factors = self.factorization(value)
        primes = {int(p): k for p, k in fmpz(abs(number.p) * number.q).factor()}
        outside = fmpq(prod(p ** (k // 2) for p, k in primes.items()), number.q)
        outside = prod((power(self.of(f), k // 2) for f, k in factors), start=outside)
        odd, inside = [f for f, k in factors if k % 2], [p for p, k in primes.items() if k % 2]
        radicand, key = product(self.space, odd) * prod(inside), frozenset([*odd, *inside])
        if number < 0 and any(c < 0 for _, c in radicand.monomials()):
            radicand, key = -radicand, key | {-1}
        elif number < 0:
            outside = outside * self._new_square_root(-(radicand**0), frozenset([-1]))
        return outside * self._new_square_root(radicand, key) if key else outside

    def roots(
        self, p: Coefficients, *, adjoin: bool = True
    ) -> tuple[list[tuple[Value, int]], list[tuple[Coefficients, int]]]:
        """The roots that square roots give, and the other factors, with multiplicities."""
        whole, found, others = self._in_next_root(p), list[tuple[Value, int]](), []
        (slot,) = self._next_root().degrees
        for q, k in whole.factorization():
            parts = q.coefficients(slot)
            c = [self.of(parts[i]) if i in parts else ZERO for i in range(q.degree(slot) + 1)]
            if len(c) == 2:
                found.append((-c[0] / c[1], k))
            elif len(c) == 3 and adjoin:
                gap = self.sqrt(c[1] * c[1] - 4 * c[0] * c[2])
                found += [((sign * gap - c[1]) / (2 * c[2]), k) for sign in (-1, 1)]
            elif len(c) > 2:
                others.append((c, k))
        merged: list[tuple[Value, int]] = []
        for root, _ in found:
            if all(root - other for other, _ in merged):
                merged.append((root, sum(k for other, k in found if not root - other)))
        return merged, others

    def real_and_imaginary(self, value: Value) -> tuple[Value, Value]:
        """The parts beside an adjoined ``I``, if the other constants are free of it."""
        names = [name for name, written in self._roots.items() if written == I]
        if not names or any(w != I and w.has(I) for w in self._roots.values()):
            return value, ZERO
        (top, under), slot = self.fraction(value), self.reader.fraction(names[0]).numerator.leader
        imaginary, real = top.split(slot, 1)
        return self.of(real, under), self.of(imaginary, under)
