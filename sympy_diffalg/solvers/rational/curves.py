"""Proper rational parametrization of plane curves, by adjoint curves.

Blowing up each singular point until the curve is smooth gives the genus, and the linear
conditions for an adjoint. On a curve of degree ``n`` and genus 0, the adjoints of degree
``n - 2`` cut out ``n - 2`` moving points. Fixing all but one at a smooth place leaves a pencil,
whose parameter is a birational coordinate. A change of ranking inverts it.
"""

from __future__ import annotations

from itertools import count
from math import prod
from operator import mul
from typing import Any, NamedTuple

from sympy import Dummy, Expr, Poly, Symbol, factor

from ...algebra.base import strict
from ...algebra.conversion.reading import Reader
from ...algebra.conversion.systems import expression
from ...algebra.conversion.writing import Writer
from ...algebra.functions.relations import algebraic_relations
from ...algebra.ring import DifferentialRing, alphabet
from ...algebra.roots import tower_points
from ...elimination.conversion import convert_prime
from ...elimination.decomposition import prime_towers
from ...errors import UndecidedError
from ...kernel.chain import Chain
from ...kernel.field import Value, as_fraction, common_denominator, element
from ...kernel.groebner.ideals import auxiliary
from ...kernel.jets import JetIndex
from ...kernel.matrices import nullspace
from ...kernel.polynomial import Polynomial, balanced_sum, simplicity
from ...kernel.tower import Tower
from ...runtime.limits import limited


class _Germ(NamedTuple):
    """The curve and the general adjoint near the origin, over the field of a point."""

    tower: Tower
    curve: Polynomial
    adjoint: Polynomial


class _Resolution:
    """A curve in the variables ``u`` and ``v``, with no singular point at infinity."""

    def __init__(
        self, ground: Tower, curve: Polynomial, u: Polynomial, v: Polynomial, n: int, top: int
    ) -> None:
        self.ground = ground  # the field of the coefficients
        space = self.space = curve.space
        self.u, self.v, self.top = u, v, top
        (self.i,), (self.j,) = u.degrees, v.degrees
        self.monomials = [(a, k - a) for k in range(max(n - 2, 1) + 1) for a in range(k + 1)]
        marks = [auxiliary(space, 2 + k) for k in range(len(self.monomials))]
        self.marks = [slot for mark in marks for slot in mark.degrees]
        terms = [g * u**a * v**b for g, (a, b) in zip(marks, self.monomials, strict=True)]
        self.whole = _Germ(ground, ground.reduce(curve), balanced_sum(terms))
        self.genus = (n - 1) * (n - 2) // 2
        self.conditions: list[list[Value]] = []
        self.places: list[_Germ] = []
        for germ in self.points([curve.partial(self.i), curve.partial(self.j)]):
            self._resolve(germ)

    def _unknown(self, level: int) -> Polynomial:
        return Polynomial.variable(self.space, JetIndex(self.top - level, ()))

    def _height(self, tower: Tower) -> int:
        return len(tower.elements) - len(self.ground.elements)

    def degree(self, germ: _Germ) -> int:
        """The number of its conjugates."""
        return prod(t.leading_degree for t in germ.tower.elements[len(self.ground.elements) :])

    def points(self, equations: list[Polynomial]) -> list[_Germ]:
        """The germs at the points of the curve where some polynomials vanish."""
        a, b = self._unknown(0), self._unknown(1)
        _, curve, adjoint = self.whole
        system = [p.compose(self.i, a).compose(self.j, b) for p in (curve, *equations)]
        moved = [
            p.compose(self.i, self.u + a).compose(self.j, self.v + b) for p in (curve, adjoint)
        ]
        towers = (
            t
            for t in prime_towers(self.space, [*self.ground.elements, *system])
            if self._height(t) == 2
        )
        return [_Germ(tower, *map(tower.reduce, moved)) for tower in towers]

    def _rows(self, tower: Tower, condition: Polynomial, *, descend: bool) -> list[list[Value]]:
        """A linear condition on the adjoint; with ``descend``, its coordinates over the ground."""
        parts = [condition]
        above = [slot for slot in tower.levels if descend and slot not in self.ground.levels]
        for slot in [self.j, *above]:
            parts = [c for p in parts for c in p.coefficients(slot).values()]
        return [
            [element(self.ground if descend else tower, p.partial(slot)) for slot in self.marks]
            for p in parts
        ]

    def _blow_up(self, germ: _Germ, least: int = 0) -> tuple[int, list[Polynomial], list[_Germ]]:
        """The multiplicity, the conditions that it sets, and the germs at the tangents."""
        tower, curve, adjoint = germ
        for shear in count():
            sheared = (p.compose(self.i, self.u + self.v * shear) for p in (curve, adjoint))
            total, transform = (p.compose(self.j, self.u * self.v) for p in sheared)
            multiplicity, cone = min(total.coefficients(self.i).items(), key=lambda pair: pair[0])
            if cone.degree(self.j) == multiplicity:  # no tangent is vertical
                break
        strict_adjoint, low = transform.split(self.i, max(multiplicity - 1, least))
        strict_curve = total.split(self.i, multiplicity)[0]
        slope = self._unknown(self._height(tower))
        moved = [p.compose(self.j, self.v + slope) for p in (strict_curve, strict_adjoint)]
        towers = prime_towers(self.space, [*tower.elements, cone.compose(self.j, slope)])
        germs = [_Germ(t, *map(t.reduce, moved)) for t in towers]
        return multiplicity, list(low.coefficients(self.i).values()), germs

    def _resolve(self, germ: _Germ) -> None:
        if any(germ.curve.partial(k).substitute({self.i: 0, self.j: 0}) for k in (self.i, self.j)):
            self.places.append(germ)
            return
        multiplicity, conditions, germs = self._blow_up(germ)
        self.genus -= self.degree(germ) * multiplicity * (multiplicity - 1) // 2
        for condition in conditions:
            self.conditions += self._rows(germ.tower, condition, descend=True)
        for tangent in germs:
            self._resolve(tangent)

    def pencil(self, place: _Germ) -> list[list[Polynomial]]:
        """Two adjoints that meet the curve as often as possible at a smooth place."""
        rows, germ = list(self.conditions), place
        while len(kernel := nullspace(rows, len(self.marks))) > 2:
            _, conditions, (germ,) = self._blow_up(germ, 1)
            rows += [r for c in conditions for r in self._rows(germ.tower, c, descend=False)]
            # The later levels are rational over the place, so the values lie in its field.
            rows = [[element(place.tower, *as_fraction(germ.tower, c)) for c in r] for r in rows]
        return [common_denominator(place.tower, vector)[0] for vector in kernel]


def parametrize(
    curve: Expr, x: Symbol, y: Symbol, t: Symbol, *, algebraic: bool = True
) -> tuple[Expr, Expr] | None:
    """As ``rational_parametrization``. Without ``algebraic``, it needs a rational place."""
    p = Poly(curve, x, y, extension=True)
    for a, b in ((x, y), (y, x)):
        if p.degree(b) == 1:
            lead, rest = Poly(curve, b).all_coeffs()
            images = {a: t, b: factor(-rest / lead).xreplace({a: t})}
            return images[x], images[y]
    n = p.total_degree()
    levels = [Dummy() for _ in range(n * n + 4)]
    ring = DifferentialRing([], [t, x, y, *levels], [curve])
    reader, writer, top = Reader(ring), Writer(ring), len(levels) + 2
    space = reader.space
    u, v, w = auxiliary(space, 0), auxiliary(space, 1), Dummy()
    homogeneous = p.homogenize(w)
    # In the chart where w = 1 + a*u + b*v, the curve must cross the new line at infinity simply.
    for a, b in ((k % 7, k // 3) for k in count()):
        chart = homogeneous.as_expr().xreplace({w: 1 + a * x + b * y}).expand()
        at_infinity = Poly(
            sum(c * y**j for (i, j), c in Poly(chart, x, y).terms() if i + j == n),
            y,
            extension=True,
        )
        if at_infinity.degree() == n and at_infinity.is_sqf:
            break
    X, Y, T, original, moved = (reader.polynomial(e).numerator for e in (x, y, t, curve, chart))
    ground = Tower(space, sorted(algebraic_relations(reader), key=simplicity))
    resolution = _Resolution(ground, moved.compose(X.leader, u).compose(Y.leader, v), u, v, n, top)
    if resolution.genus:
        return None  # conjugate components make it negative or positive, never zero
    places = list(resolution.places)
    one = u * a + v * b + 1
    sections = [one] if a or b else []
    sections += [
        z * q - one * k for q in (1, 2, 3) for k in (0, 1, -1, 2, -2, 3, -3, 4, -4) for z in (u, v)
    ]
    for section in sections:
        if any(resolution.degree(place) == 1 for place in places):
            break
        smooth = {resolution.i: 0, resolution.j: 0}
        for germ in resolution.points([section]):
            if any(germ.curve.partial(k).substitute(smooth) for k in smooth):
                places.append(germ)
    place = min(places, key=resolution.degree)
    if resolution.degree(place) > 1 and not algebraic:
        return None
    # Back in the first chart, u = x/W and v = y/W.
    W, degree = -X * a - Y * b + 1, max(n - 2, 1)
    monomials = [X**i * Y**j * W ** (degree - i - j) for i, j in resolution.monomials]
    forms = [balanced_sum(list(map(mul, vector, monomials))) for vector in resolution.pencil(place)]
    field = [q for q in place.tower.elements if q.leading_degree > 1]
    graph = Chain(space, [*field, original.primitive(), T * forms[0] - forms[1]])
    inverse = convert_prime(
        graph, space.fork(space.order.with_blocks([2, 0, 1, *range(3, len(space.order.unknowns))]))
    )
    solved = {writer.leader(q): q for q in inverse.elements}
    point = tower_points(
        {writer.leader(q): writer.expr(q) for q in field if q.leader not in ground.levels}
    )[0]
    first, second = (
        factor(writer.fraction(-solved[z].tail, solved[z].initial)).xreplace(point) for z in (x, y)
    )
    return first, second


@limited
def rational_parametrization(
    curve: Any, x: Symbol, y: Symbol, t: Symbol
) -> tuple[Expr, Expr] | None:
    """A proper parametrization ``(x(t), y(t))`` of a plane curve, or None if it has none.

    Coefficients may be algebraic numbers, and other symbols are generic. The result has algebraic
    numbers if no rational place is found among the singular points and a few small ones, even if
    the curve has one.

    Parameters
    ==========

    curve
        A polynomial in the two coordinates, or an ``Eq``.
    x
        The first coordinate.
    y
        The second coordinate.
    t
        The parameter.

    Returns
    =======

    tuple of two Expr, or None
        Rational functions of ``t`` that trace the curve once; None if its genus is not zero.

    Raises
    ======

    ValueError
        If the curve factors.
    UndecidedError
        If a coefficient is a transcendental function.

    Examples
    ========

    >>> from sympy import symbols
    >>> from sympy_diffalg import rational_parametrization
    >>> x, y, t = symbols("x y t")
    >>> X, Y = rational_parametrization(y**2 - x**3 - x**2, x, y, t)
    >>> (Y**2 - X**3 - X**2).simplify()
    0
    >>> rational_parametrization(y**2 - x**3 - 1, x, y, t) is None
    True

    References
    ==========

    .. [1] Fernane, Solutions generales rationnelles des equations differentielles ordinaires,
           memoir, USTHB, 2005, chapter IV.
    """
    curve, (x, y, t) = expression(curve), map(strict, (x, y, t))
    a, b, s = Dummy(), Dummy(), Dummy()
    if len({x, y, t}) < 3 or curve.has(t):
        raise ValueError(f"the parameter {t} must differ from the coordinates and coefficients")
    ring = DifferentialRing([], [a, b], [curve.xreplace({x: a, y: b})])
    if foreign := [
        g
        for f, q in alphabet(ring).families.items()
        for g in f.generators(q)
        if not (f.is_algebraic and g.is_number)
    ]:
        raise UndecidedError(f"{foreign} are not algebraic numbers; replace them by symbols")
    reader = Reader(ring)
    p, field = (
        reader.polynomial(curve.xreplace({x: a, y: b})).numerator,
        algebraic_relations(reader),
    )
    primes = prime_towers(reader.space, [*field, p])
    if len(primes) != 1 or len(primes[0].elements) != len(field) + 1:
        raise ValueError(f"{curve} = 0 is no irreducible curve; parametrize each factor")
    # With algebraic numbers, the chain may hold a multiple of the curve by a norm.
    equation = Writer(ring).expr(p if field else primes[0].elements[0])
    found = parametrize(
        Poly(equation, a, b, extension=True).sqf_part().as_expr() if field else equation, a, b, s
    )
    return found and (found[0].xreplace({s: t}), found[1].xreplace({s: t}))
