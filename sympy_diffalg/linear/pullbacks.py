"""Second-order equations that a change of variable and a multiplier take to a classical one.

A multiplier brings any such equation to ``y'' = r*y``. It comes from ``u'' = R(z)*u`` by ``z =
f(x)`` exactly if ``r = f'**2*R(f) - S(f)/2``, with ``S`` the Schwarzian derivative. For the
equations of Bessel, Whittaker and Gauss, ``R`` is a linear combination of fixed functions. So once
``f`` is guessed up to a constant factor, linear algebra confirms it and finds the parameters.

The guess comes from the singular points (Bronstein and Lafaille 2002). Where ``f`` meets a
singular point of ``R`` with multiplicity ``m``, the exponent difference of ``r`` is ``m`` times
that of ``R``, and an irregular pole is ``m`` times as steep. If that difference becomes 1, the
point is hidden. Hidden points are found from the expansion at a pole, or as critical points of
``f``.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice, product
from math import prod
from typing import NamedTuple

from flint import fmpq

from ..fields.elements import ONE, ZERO, Coefficients, evaluate, power
from ..fields.univariate import Field, remainder
from ..kernel.field import Value
from . import classical
from .classical import HALF, Pair

_MOST_GUESSES = 200  # patterns of ramification for one degree
_HIGHEST_MULTIPLICITY = 6  # unless the singular points themselves call for more


class _Place(NamedTuple):
    """The roots of a factor, or infinity, for which the factor is 1."""

    factor: Value
    degree: int
    pole: int  # the order of the pole of r; above 2 the place is irregular
    gap: Value | None  # the square of the exponent difference, if it is the same at all roots


def _value_at(field: Field, f: Value, q: Value) -> Value | None:
    """The one finite value that a rational function has at all roots of ``q``, if it has one."""
    modulus = field.coefficients(field.fraction(q)[0])
    top, under = (remainder(field.coefficients(p), modulus) for p in field.fraction(f))
    if not any(under):
        return None
    value = evaluate(top, field.x) / evaluate(under, field.x)
    return value if field.is_constant(value) else None


def _value_on(field: Field, f: Value, place: _Place) -> Value | None:
    if field.is_constant(place.factor):
        order, lead = field.lowest_term(field.at(f, 1 / field.x))
        return None if order < 0 else ZERO if order else lead
    return _value_at(field, f, place.factor)


def _places(field: Field, r: Value, *, split: bool) -> list[_Place]:
    """The singular places. With ``split``, each root of a quadratic is one."""
    x, found = field.x, []
    for q, k in ((q, -k) for q, k in field.factorization(r)[1] if k < 0 and field.degree(q)):
        if field.degree(q) == 1 or (split and field.degree(q) == 2):
            for point, _ in field.roots(field.coefficients(q))[0]:
                order, lead = field.lowest_term(field.at(r, x + point))
                found.append(_Place(x - point, 1, -order, 1 + 4 * lead * (order == -2)))
            continue
        factor = field.of(q)
        lead = (
            _value_at(field, r * power(factor / field.diff(factor), 2), factor) if k <= 2 else None
        )
        found.append(_Place(factor, field.degree(q), k, None if lead is None else 1 + 4 * lead))
    order, lead = field.lowest_term(field.at(r, 1 / x))
    found.append(_Place(ONE, 1, 4 - order, 1 + 4 * lead * (order == 2)))
    return [place for place in found if place.pole > 0]


def _parameters(field: Field, r: Value, f: Value, terms: list[Value]) -> Coefficients | None:
    """The constants with which some functions of ``f`` sum to ``R(f)``."""
    slope = field.diff(f)
    bend = field.diff(slope) / slope
    return field.combination((r + field.diff(bend) / 2 - bend * bend / 4) / (slope * slope), terms)


def _fibres(places: list[_Place], most: int) -> Iterator[list[int]]:
    """Multiplicities under which some places have one exponent difference below."""
    if not places:
        yield []
        return
    first = places[0]
    for m in range(1, most + 1):
        rest = [
            next(
                (
                    k
                    for k in range(1, most + 1)
                    if p.gap is not None
                    and first.gap is not None
                    and not p.gap * m * m - first.gap * k * k
                ),
                0,
            )
            for p in places[1:]
        ]
        if (
            not first.gap
            and first.gap is not None
            and not any(p.gap or p.gap is None for p in places)
        ):
            yield from (
                [m, *others] for others in product(range(1, most + 1), repeat=len(places) - 1)
            )
        elif all(rest):
            yield [m, *rest]


def _divisor(places: list[_Place], multiplicities: list[int]) -> tuple[Value, int]:
    pairs = list(zip(places, multiplicities, strict=True))
    return prod((power(p.factor, m) for p, m in pairs), start=ONE), sum(
        p.degree * m for p, m in pairs
    )


def series_power(series: Coefficients, e: Value) -> Coefficients:
    """A power of a series, divided by its first term (J. C. P. Miller's recurrence)."""
    found = [ONE]
    for n in range(1, len(series)):
        terms = ((e * k - (n - k)) * series[k] * found[n - k] for k in range(1, n + 1) if series[k])
        found.append(sum(terms, ZERO) / (series[0] * n))
    return found


def _hidden_zeros(
    field: Field, r: Value, pole: _Place, known: Value, degree: int, k: int, ramified: int
) -> Value | None:
    """The polynomial ``P`` of a degree for which ``f = known*P**k`` can grow as it must at a pole.

    There ``f**(1/ramified)`` is the integral of ``sqrt(r)``, up to a factor and to bounded terms.
    """
    x = field.x
    at_infinity = field.is_constant(pole.factor)
    chart = 1 / x if at_infinity else x - pole.factor + x
    steepness = fmpq(pole.pole - 2, 2)
    if pole.degree > 1 or degree >= steepness:
        return None
    root = series_power(field.series(field.at(r, chart), degree + 1)[1], HALF)
    integrated = [c / (steepness - j) for j, c in enumerate(root)]
    f = evaluate(series_power(integrated, fmpq(ramified)), x)
    rest = series_power(field.series(f / field.at(known, chart), degree + 1)[1], fmpq(1, k))
    return evaluate(rest[::-1], x) if at_infinity else evaluate(rest, pole.factor)


def _confluent_guesses(
    field: Field, r: Value, places: list[_Place], ramified: int
) -> Iterator[tuple[Value, Value | None]]:
    """Functions whose poles are the irregular places; with the cube root, if one is a cube."""
    regular, irregular = ([p for p in places if (p.pole > 2) == kind] for kind in (False, True))
    if any((p.pole - 2) * ramified % 2 for p in irregular):
        return
    orders = [(p.pole - 2) * ramified // 2 for p in irregular]
    under, degree = _divisor(irregular, orders)
    steepest = max(irregular, key=lambda p: (p.degree == 1, p.pole))
    for multiplicities in islice(_fibres(regular, degree), _MOST_GUESSES):
        top, visible = _divisor(regular, multiplicities)
        if not (missing := degree - visible):
            yield top / under, None
        # At a hidden zero of multiplicity k, the exponent difference below is 1/k.
        for k in (k for k in range(1 + ramified, missing + 1) if missing % k == 0):
            hidden = _hidden_zeros(field, r, steepest, top / under, missing // k, k, ramified)
            if hidden is not None:
                is_cube = (ramified, k) == (2, 3) and not regular and not any(m % 3 for m in orders)
                root = (
                    hidden / _divisor(irregular, [m // 3 for m in orders])[0] if is_cube else None
                )
                yield top / under * power(hidden, k), root


def _confluent(field: Field, r: Value, places: list[_Place]) -> list[Pair]:
    for f, _ in _confluent_guesses(field, r, places, 1):
        if (found := _parameters(field, r, f, [ONE, 1 / f, 1 / (f * f)])) and found[0]:
            return classical.whittaker(field, f, *found)
    for f, root in _confluent_guesses(field, r, places, 2):
        if root is not None and (found := _parameters(field, r, root, [root])):
            return classical.airy(field, root, *found)
        if (found := _parameters(field, r, f, [1 / f, 1 / (f * f)])) and found[0]:
            return classical.bessel(field, f, -4 * found[0] * f, 1 + 4 * found[1])
    return []


def gauss_solutions(field: Field, r: Value, f: Value) -> list[Pair]:
    """The solutions, if ``f`` takes the equation to one that is singular at 0, 1 and infinity."""
    found = _parameters(field, r, f, [1 / (f * f), 1 / power(1 - f, 2), 1 / (f * (f - 1))])
    return classical.gauss(field, f, *found) if found else []


def _gauss_guesses(field: Field, places: list[_Place]) -> Iterator[Value]:
    """Functions whose zeros and poles are singular places, and which are 1 at a further one."""
    guesses = []
    for sides in islice(product(range(3), repeat=len(places)), 729):
        zeros, poles, ones = (
            [p for p, s in zip(places, sides, strict=True) if s == k] for k in range(3)
        )
        if zeros and poles and sides.index(0) < sides.index(1):
            most = max(_HIGHEST_MULTIPLICITY, sum(p.degree for p in places))
            for a, b in islice(product(_fibres(zeros, most), _fibres(poles, most)), _MOST_GUESSES):
                degree = sum(p.degree * m for p, m in zip(zeros, a, strict=True))
                # By the formula of Riemann and Hurwitz, there are degree + 2 points in all.
                hidden = degree + 2 - sum(p.degree for p in places)
                room = degree - sum(p.degree for p in ones)
                if degree == sum(p.degree * m for p, m in zip(poles, b, strict=True)) and (
                    0 <= 2 * hidden <= room
                ):
                    guesses.append((degree, zeros, a, poles, b, ones))
    for _, zeros, a, poles, b, ones in sorted(guesses, key=lambda guess: guess[0])[:_MOST_GUESSES]:
        f = _divisor(zeros, a)[0] / _divisor(poles, b)[0]
        critical = [
            _Place(field.of(q), 1, 0, None)
            for q, k in field.factorization(field.diff(f) / f)[1]
            if k > 0 and field.degree(q)
        ]
        if c := _value_on(field, f, (ones or critical or [_Place(ONE, 1, 0, None)])[0]):
            yield f / c


def special_solutions(field: Field, r: Value) -> list[Pair]:
    """Some spellings of a basis for an irreducible ``y'' = r*y``, or none."""
    tried = 0
    for split in (False, True):
        places = _places(field, r, split=split)
        if tried == (tried := len(places)):
            break
        if any(place.pole > 2 for place in places):
            if found := _confluent(field, r, places):
                return found
            continue
        for f in _gauss_guesses(field, places):
            if found := gauss_solutions(field, r, f):
                return found
    return []


def has_only_rational_exponents(field: Field, r: Value) -> bool:
    """Whether all points are regular with rational exponents, as for algebraic solutions."""
    gaps = [p.gap if p.pole == 2 else None for p in _places(field, r, split=False)]
    return all(isinstance(g, fmpq) and g > 0 and (g.p * g.q).is_square() for g in gaps)
