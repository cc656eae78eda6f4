"""A polynomial that is known only up to a factor on each slice, from such slices.

Suppose that for any integer ``c`` we can find the polynomial ``P(c, x)``, but only up to a number
that depends on ``c``. Dividing by one chosen coefficient removes that number, and makes every other
coefficient a rational function of ``c``. Their common denominator is the chosen coefficient itself.

Newton's interpolation treats all coefficients side by side. One is *settled* as soon as its divided
differences vanish. Most have a low degree and settle early, and whoever computes the slices is told
their values, so that the later slices are far cheaper than the first. A denominator shows itself to
Euclid's algorithm modulo a prime, and is then computed exactly.

A coefficient can settle by accident. So the result is a candidate, which the caller must check.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import count
from math import prod

from flint import fmpq, fmpq_mat, fmpq_poly, nmod_poly

from .jets import Operator
from .modular import PRIME
from .work import Meter

Coefficients = dict[Operator, fmpq]
Slice = Callable[[int, Coefficients], Coefficients | None]
"""From a place and some known coefficients to all, or to None if the place is special."""

_SLACK = 2  # further values that confirm a degree
_MOST_SLICES = 500  # far above the degrees of polynomials that fit into memory


def _denominator_degree(places: list[int], values: list[fmpq]) -> int:
    """That of the fraction with these values; 0 if there are too few to show it."""
    x, r0, r1 = nmod_poly([0, 1], PRIME), nmod_poly([1], PRIME), nmod_poly([], PRIME)
    for place, value in zip(places, values, strict=True):
        residue = int(value.p) * pow(int(value.q), -1, PRIME) % PRIME
        r1, r0 = r1 + r0 * ((residue - r1(place)) / r0(place)), r0 * (x - place)
    while r1.degree() >= 0:
        if r0.degree() - r1.degree() > _SLACK:
            return int(len(places) - r0.degree())
        r0, r1 = r1, r0 % r1
    return 0


def _denominator(places: list[int], values: list[fmpq]) -> fmpq_poly:
    """The factor that makes all divided differences vanish beyond the numerator's degree."""
    if not (n := _denominator_degree(places, values)):
        return fmpq_poly([1])
    weights = [
        v / prod(c - d for d in places if d != c) for c, v in zip(places, values, strict=True)
    ]
    moments = [sum(w * c**j for w, c in zip(weights, places, strict=True)) for j in range(2 * n)]
    hankel = fmpq_mat(n, n, [moments[i + j] for i in range(n) for j in range(n)])
    return fmpq_poly([*(-hankel.solve(fmpq_mat(n, 1, moments[n:]))).entries(), 1])


class _Newton:
    """The interpolants of the coefficients, times the denominator that is known so far."""

    def __init__(self, lead: Operator) -> None:
        self.lead = lead
        self.places: list[int] = []
        self.slices: list[Coefficients] = []
        self.settled: dict[Operator, fmpq_poly] = {lead: fmpq_poly([1])}
        self.open: dict[Operator, fmpq_poly] = {}
        self._nodes = fmpq_poly([1])

    def known(self, place: int) -> Coefficients:
        return {e: p(place) for e, p in self.settled.items()}

    def add(self, place: int, values: Coefficients) -> None:
        scale = 1 / values[self.lead]
        self.places.append(place)
        self.slices.append({e: c * scale for e, c in values.items() if e not in self.settled})
        self._absorb(place, self.slices[-1])
        self._settle()
        while self.open and (factor := self._new_factor()).degree() > 0:
            self.settled = {e: p * factor for e, p in self.settled.items()}
            self.open, self._nodes = {}, fmpq_poly([1])
            for earlier, ratios in zip(self.places, self.slices, strict=True):
                self._absorb(earlier, ratios)
            self._settle()

    def _absorb(self, place: int, ratios: Coefficients) -> None:
        under, unit = self.settled[self.lead](place), self._nodes / self._nodes(place)
        for e in dict.fromkeys([*self.open, *ratios]):
            if e not in self.settled:
                p = self.open.get(e, unit * 0)
                self.open[e] = p + unit * (ratios.get(e, 0) * under - p(place))
        self._nodes *= fmpq_poly([-place, 1])

    def _settle(self) -> None:
        for e in [e for e, p in self.open.items() if p.degree() < len(self.places) - _SLACK]:
            self.settled[e] = self.open.pop(e)

    def _new_factor(self) -> fmpq_poly:
        """The denominator of the highest open coefficient, whose degree is likely the lowest."""
        p = self.open[max(self.open)]
        return _denominator(self.places, list(map(p, self.places)))


def interpolate(solve: Slice, meter: Meter) -> Coefficients | None:
    """The polynomial, with the exponent of the new variable last.

    Of the exponents of a slice, the largest should be that of a coefficient with a low degree.
    """
    newton, misses = None, 0
    # Places without symmetry, since an even function would seem constant at 1 and -1.
    for place in (k * (-1) ** k for k in count(2)):
        known: Coefficients = newton.known(place) if newton else {}
        values = solve(place, known) if not newton or known[newton.lead] else None
        if values and (newton is None or max(values) > newton.lead):
            newton = _Newton(max(values))  # any earlier slices were special
        if not (newton and values and values.get(newton.lead)):
            if (misses := misses + 1) > 8 + (len(newton.places) if newton else 0):
                break
            continue
        meter.charge(len(values) * (2000 + 50 * len(newton.places)))
        newton.add(place, values)
        if not newton.open and len(newton.places) > _SLACK:
            return {
                (*e, k): c
                for e in sorted(newton.settled)
                for k, c in enumerate(newton.settled[e].coeffs())
                if c
            }
        if len(newton.places) > _MOST_SLICES:
            break
    return None
