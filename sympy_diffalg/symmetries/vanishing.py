"""Conditions on some constants under which a function of the coordinates is identically zero.

A pivot such as ``n*y**(2*n) - y**2`` is a polynomial in the coordinates and in elementary functions
of them. A differential decomposition would take ``y**n`` for a further unknown and eliminate it,
which swells. But a function that is identically zero has zero derivatives at any point where it is
analytic. At ``y = 1`` these are polynomials in ``n`` alone, here ``n - 1`` and ``2*n**2 - 2``.

So the pivot is split into its coefficients by all that no special value can make dependent: given
functions, and coordinates that stand inside no function. The coefficients are differentiated, and
evaluated at a point where as many functions as possible have rational values. Any other value,
such as ``2**n``, is taken for an unknown constant and eliminated by resultants. The point may be
singular for special constants, as ``y = 1`` is for ``(y + n)**m``. A denominator of the derivatives
vanishes then, and such constants are returned as well.

The derivatives mix all terms, which makes resultants in several constants large. Most pivots allow
a shortcut. Products of powers of the coordinates and exponentials of polynomials are linearly
independent unless two of them are proportional. So either the coefficient of each term vanishes, or
two exponents agree. That is a small equation, with which the derivatives are cheap to use.

The conditions are necessary, and need not be sufficient, since only a few derivatives are used.
That is enough for a classification, which computes each case afresh and drops those that do not
differ. They must only hold on a proper part of the case at hand, so that the splitting ends.

The minors of a matrix are treated alike, but are never expanded: the entries are evaluated first.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import combinations, islice, product
from math import gcd
from operator import sub

from flint import fmpq
from sympy import Basic, Dummy, Expr, Ne, Symbol
from sympy.core.function import AppliedUndef

from ..algebra.base import NOT_FINITE
from ..algebra.conversion.applications import is_unknown
from ..algebra.functions.enclosure import is_seen_nonzero
from ..algebra.ideal import rosenfeld_groebner
from ..algebra.ring import DifferentialRing
from ..fields.bound import bound_of
from ..fields.elements import Generator, combined
from ..fields.field import FunctionField
from ..kernel.field import Value, common_denominator
from ..kernel.matrices import determinant
from ..kernel.modular import sample
from ..kernel.polynomial import Polynomial, gcd_of, simplicity
from ..kernel.resultants import Matrix, resultant

_ELEMENTARY = ("exp", "log", "root", "sin", "cos")  # singular only where a derivative has a pole
_PLACES = (1, 0, 2, -1, 3, -2)
_MOST_POINTS = 216  # all of them, for three coordinates
_POINTS_FOR_A_RANK = 3
_SPARE = 3  # conditions beyond the number of unknowns, which remove the accidental solutions
_HIGHEST_ORDER = 40


class _Point:
    """A point, with the values there of some functions and of the constants of a field."""

    def __init__(
        self,
        field: FunctionField,
        functions: list[Generator],
        constants: list[Expr],
        place: dict[Symbol, int],
        poles: list[Polynomial],
    ) -> None:
        self.field, self.poles, self.is_finite = field, poles, True
        self.values: dict[int, Value] = {}
        self.fix({i: k for x, k in place.items() for i in field.slots(field.read(x))})
        self.constants = [i for i, g in field.generators.items() if g.expr in constants]
        self.unknowns: list[int] = []  # the slots of the values that are not rational
        self.meanings: dict[Symbol, Expr] = {}
        self.units: list[Polynomial] = []
        fixed = [g for g in field.generators.values() if not g.arguments and g.expr.has(*constants)]
        for g in (*functions, *fixed):
            value = g.expr.subs(place)
            self.is_finite &= not value.has(*NOT_FINITE)
            if value.is_Rational:
                self.values[g.slot] = field.read(value)
            elif g.expr not in constants:
                self.meanings[name := Dummy()] = value
                self.values[g.slot] = unknown = field.read(name)
                self.unknowns += field.slots(unknown)
                self.units += [field.fraction(unknown)[0]] * (g.kind == "exp")

    def fix(self, numbers: dict[int, int]) -> None:
        self.values |= {i: fmpq(k) for i, k in numbers.items()}

    def value(self, polynomial: Value) -> Value:
        top, under = self.field.fraction(polynomial)
        return self.field.composed(top, self.values) / self.field.of(under)

    def __call__(self, p: Polynomial) -> Polynomial:
        return self.field.fraction(self.field.composed(p, self.values))[0]

    def is_regular(self, matrix: Matrix) -> bool:
        """Whether a determinant of values is seen not to be zero, at integers for the symbols."""
        generators, tower = self.field.generators, self.field.tower
        if self.unknowns and bound_of(self.field).equations:
            return False  # a value such as 2**n cannot be estimated where n is only a root
        tied = {*self.unknowns, *(i for t in tower.elements for i in t.degrees)}
        symbols = (i for i, g in generators.items() if g.kind == "symbol" and i not in tied)
        numbers = {i: 11 + sample(89, i) for i in symbols}
        minor = tower.reduce(determinant([[p.substitute(numbers) for p in row] for row in matrix]))
        written = self.field.expanded(minor).xreplace(self.meanings)
        return is_seen_nonzero(written.subs({generators[i].expr: k for i, k in numbers.items()}))


def _applied(jet: Expr) -> Expr:
    return jet.expr if jet.is_Derivative else jet


def _regular_points(
    field: FunctionField, functions: list[Generator], constants: list[Expr]
) -> Iterator[_Point]:
    """Regular for generic constants; first those with the fewest values that are not rational."""
    rates = [g.rate(k) for g in functions for k in sorted(g.arguments)]
    unders = (field.of(field.fraction(rate)[1]) for rate in rates)
    poles = list(dict.fromkeys(q for under in unders for q, _ in field.factorization(under)[1]))
    inside = [x for x in field.variables if any(g.expr.has(x) for g in functions)]
    every = islice(product(_PLACES, repeat=len(inside)), _MOST_POINTS)
    places = [dict(zip(inside, numbers, strict=True)) for numbers in every]
    places.sort(key=lambda place: sum(not g.expr.subs(place).is_Rational for g in functions))
    points = (_Point(field, functions, constants, place, poles) for place in places)
    return (point for point in points if point.is_finite and all(map(point, poles)))


def _derivatives(field: FunctionField, level: list[Polynomial]) -> Iterator[list[Polynomial]]:
    """Some polynomials, and then for each order what must vanish with them."""
    rows = [(p, 0) for p in level]
    while rows:
        yield [p for p, _ in rows]
        slopes = (
            (field.diff(field.of(p), k), k)
            for p, first in rows
            for k in range(first, len(field.variables))
        )
        rows = [(field.fraction(slope)[0], k) for slope, k in slopes if slope]


def _by_exponents(
    field: FunctionField, parts: list[Polynomial]
) -> tuple[list[Polynomial], list[list[Polynomial]]] | None:
    """The coefficients of the terms, and for two terms what vanishes if they are proportional.

    The result is None unless each term is a product of powers of coordinates and an exponential of
    a polynomial.
    """
    slots = sorted({i for p in parts for i in field.varying(p)})
    coordinates = [i for x in field.coordinates for i in field.slots(x)]
    logarithmic = [
        [x * field.diff(g.value, k) / g.value for g in map(field.generators.__getitem__, slots)]
        for k, x in enumerate(field.coordinates)
    ]
    fractions = [field.fraction(rate) for row in logarithmic for rate in row]
    if any(field.generators[i].kind not in ("exp", "root", "symbol") for i in slots) or any(
        field.varying(under) or set(field.varying(top)) - set(coordinates)
        for top, under in fractions
    ):
        return None
    terms = [field.by_monomials(p, slots) for p in parts]
    gaps = (tuple(map(sub, *pair)) for part in terms for pair in combinations(sorted(part), 2))
    collisions = []
    for gap in dict.fromkeys(tuple(e // gcd(*gap) for e in gap) for gap in gaps):
        tops = (field.fraction(combined(map(fmpq, gap), row))[0] for row in logarithmic)
        collisions.append([c for p in tops for c in field.by_monomials(p, coordinates).values()])
    return [c for part in terms for c in part.values()], collisions


def _projections(system: list[Polynomial], point: _Point) -> Iterator[list[Polynomial]]:
    """Systems that cover the zeros of one, with resultants that eliminate one slot after another.

    A decomposition then finds the few common zeros at once, where it would swell without them.
    """
    slots, tower = [*point.unknowns, *point.constants], point.field.tower
    system = sorted(dict.fromkeys(filter(None, system)), key=lambda p: (p.terms, p.size))
    if not system:
        yield []
    if not system or not all(any(map(p.degree, slots)) for p in system):
        return
    for q in system[0].all_factors():
        if q in point.units or not (own := [i for i in slots if q.degree(i)]):
            continue
        slot = min(own, key=lambda i: (i in point.constants, q.degree(i)))
        others = list(islice((p for p in system[1:] if p.without([q]) is p), len(slots) + _SPARE))
        if any(
            {*p.degrees, *q.degrees}.isdisjoint({*slots} - {slot} | {*tower.levels}) for p in others
        ):
            continue  # coprime polynomials in one variable
        lower = [tower.reduce(resultant(p, q, slot)) if p.degree(slot) else p for p in others]
        yield from ([*found, q, *others] for found in _projections(lower, point))


def _in_constants(system: list[Polynomial], point: _Point) -> Iterator[list[Basic]]:
    """Systems without the unknown values. Resultants alone admit zero and infinity for those."""
    field = point.field
    equations = list(map(field.expanded, system))
    names = [field.atom(i) for i in point.unknowns if any(p.degree(i) for p in system)]
    if not names:
        yield equations
        return
    ring = DifferentialRing([], [*names, *map(field.atom, point.constants)])
    nonzero = [Ne(q, 0) for q in map(field.expanded, point.units) if q in names]
    for chain in rosenfeld_groebner(equations + nonzero, ring):
        yield [p for p in (*equations, *chain.equations) if not p.has(*names)]


def _elementary(field: FunctionField, values: Iterable[Value]) -> list[Generator] | None:
    """The functions in some elements that are not given ones, if all of those are elementary."""
    everything = field.functions_in(*values)
    functions = [g for g in everything if g.kind != "given" or not is_unknown(_applied(g.expr))]
    if any(g.kind not in _ELEMENTARY or g.expr.has(AppliedUndef) for g in functions):
        return None
    return functions


def _systems(starts: list[list[Polynomial]], point: _Point) -> list[list[Basic]] | None:
    """Systems in the constants that cover the zeros of some others, and the poles at the point."""
    field, poles = point.field, point.poles
    relations = [point(t) for t in field.tower.elements if t.leader in point.values]
    starts = starts + [[point(q)] for q in poles if field.varying(q)]
    covers = [s for start in starts for s in _projections(start + relations, point)]
    if any(all(any(map(p.degree, point.unknowns)) for p in cover) for cover in covers):
        return None
    # Resultants admit zeros at infinity. A second pass starts from what the first has found.
    covers = [cover for cover in covers if any(_projections(cover, point))]
    # Where a denominator is identically zero, the function is not defined.
    defined = [Ne(field.expanded(q), 0, evaluate=False) for q in poles if not field.varying(q)]
    return [system + defined for cover in covers for system in _in_constants(cover, point)]


def vanishing_conditions(
    field: FunctionField, h: Expr, constants: list[Expr]
) -> list[list[Basic]] | None:
    """Systems in the ``constants``, one of which holds wherever ``h`` is identically zero.

    None of them holds in the field itself. The result is None if the functions in ``h`` are not
    elementary, or if no such systems are found.
    """
    value = field.read(h)
    if (functions := _elementary(field, [value])) is None:
        return None
    if (point := next(_regular_points(field, functions, constants), None)) is None:
        return None
    top = field.fraction(value)[0]
    apart = [i for i in field.varying(top) if i not in point.values]
    parts = sorted(field.by_monomials(top, apart).values(), key=simplicity)
    wanted = _SPARE + len(point.unknowns) + sum(map(h.has, constants))
    found: dict[Polynomial, None] = {}
    for level in islice(_derivatives(field, parts), _HIGHEST_ORDER):
        found |= {q: None for q in map(point, level) if q}
        if len(found) >= wanted:
            break
    starts = [list(found)]
    if split := _by_exponents(field, parts):
        starts = [list(map(point, split[0]))]
        collisions = dict.fromkeys(tuple(point(c).canonical() for c in row) for row in split[1])
        starts += [[*row, *found] for row in collisions]
    return _systems(starts, point)


def rank_conditions(
    field: FunctionField, rows: list[list[Value]], constants: list[Expr]
) -> list[list[Basic]] | None:
    """Systems in the ``constants``, one of which holds wherever a matrix loses its column rank.

    The entries are polynomials, and the first rows should be independent. Any result but None
    proves that the rank is full in the field itself. The minors are only taken at a point, where
    they are small. Each row beyond the width enters them with other multipliers, so that they have
    no accidental common zeros.
    """
    entries = [c for row in rows for c in row]
    if (functions := _elementary(field, entries)) is None:
        return None
    width = len(rows[0])
    for point in islice(_regular_points(field, functions, constants), _POINTS_FOR_A_RANK):
        # What no constant can make dependent takes any value.
        apart = {i for c in entries for i in field.varying(field.fraction(c)[0])} - {*point.values}
        point.fix({i: 2 + sample(97, i) for i in apart})
        images = [common_denominator(field.tower, map(point.value, row))[0] for row in rows]
        matrices = (
            _mixed(images[:width], images[width:], k)
            for k in range(_SPARE + len(point.unknowns) + len(constants))
        )
        if point.is_regular(first := next(matrices)):
            if not constants:
                return []
            minors = [field.tower.reduce(determinant(m)) for m in (first, *matrices)]
            common = gcd_of(filter(None, minors))
            return _systems([[common], [p / common for p in minors]], point)
    return None


def _mixed(square: Matrix, spare: Matrix, seed: int) -> Matrix:
    """Each row of a square matrix plus a multiple of a spare row."""
    return (
        [
            [
                a + b * (2 + sample(29, seed, i))
                for a, b in zip(row, spare[(i + seed) % len(spare)], strict=True)
            ]
            for i, row in enumerate(square)
        ]
        if spare
        else square
    )
