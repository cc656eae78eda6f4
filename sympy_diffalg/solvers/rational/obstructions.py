"""Proofs that an irreducible ODE of order ``n`` has no rational general solution.

If it has one, of degree ``N``, then the ODE of all fractions of that degree reduces to zero by it.
So *every* solution on which the separant does not vanish is a fraction of degree at most ``N``, be
it a function or a formal series, and so is every limit of such solutions. No bound on ``N`` is
needed to contradict that. The terms *face*, *balance* and *resonance* are those of ``balances``.

1. **Too few constants.** The Laurent series of a rational general solution, at any place, has ``n``
   algebraically independent coefficients. Only the first of a balance and those at the resonances
   can be free. So some balance with an integer exponent must have ``n`` of them.
2. **A bad series.** A balance with a nonzero polynomial of resonances continues to a formal
   solution, with a logarithm wherever the condition at a resonance fails. Suppose that the separant
   does not vanish on it. Then it is rational, so it has neither a logarithm nor a fractional power.
   Each solution of the linearized equation is the derivative of a family of fractions, so it is
   rational too, and their orders are ``n`` distinct integer resonances. This is Painleve's test.
3. **A bad limit.** Scaling ``t`` and ``y`` by powers of a small constant leaves a face in the
   limit. The generic solution of each of its factors of order ``n`` is a limit of regular
   solutions, as ``singular/expansion`` proves. So that factor has a rational general solution too,
   and all the tests apply to it. This is Painleve's alpha method. Scaling ``y`` alone leaves the
   highest or the lowest homogeneous part. At first order, a rational singular solution is
   subtracted from ``y`` too, since the balances would follow its series for ever.
4. **A branch point.** Where the separant vanishes but the initial and the rest of the derivative of
   the equation do not, a regular solution has ``y^(n)`` as a local coordinate, and ``x`` is
   stationary in it. Where a factor of the initial that involves ``y^(n-1)`` vanishes, ``y^(n)`` is
   infinite, and ``x`` is stationary in ``y^(n-1)``. A fraction in ``x`` does neither (Fuchs).
5. **A lower order.** If ``y`` does not occur, then ``y'`` is a rational general solution of an
   equation of order ``n - 1``.

The places are infinity, a generic one, and the zeros of the coefficients. Series are computed
modulo a prime, which only ever shows that something is not zero.

References: E. L. Ince, Ordinary Differential Equations, 1926, chapters XIII and XIV.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import Any

from flint import nmod_poly

from ...elimination.decomposition import generic_chains
from ...fields.budgets import GLANCE
from ...kernel.modular import primes, sample
from ...kernel.point import simple_root
from ...kernel.polynomial import Polynomial, balanced_sum, simplicity
from ...kernel.resultants import resultant
from ...kernel.tower import Tower
from ...kernel.work import CALL, ceiling
from .balances import Germ, Variables, integer_roots, monomials, total_derivative

_DEPTH = 2  # limits of limits
_MORE_TERMS = 2  # beyond the order, while a balance has no polynomial of resonances
_SERIES_MARGIN = 12  # terms after the last resonance, in which the separant may show
_LONGEST_SERIES = 400
_PRIMES = 40  # tried for a root of each algebraic constant


def is_obstructed(p: Polynomial) -> bool:
    """Whether an irreducible ODE is proved to have no rational general solution."""
    (order,) = p.leading_jet.orders
    v = Variables(order, constants=(_DEPTH + 1) * (order + _MORE_TERMS + 1))
    q = v.read(p)
    return bool(q.initial.degree(v.slots[-2])) or _Search(v).refutes(Tower(v.space), q)


class _Search:
    """The tests, for an equation and for the limits that it leads to."""

    def __init__(self, v: Variables) -> None:
        self.v, self.order = v, len(v.jets) - 1
        self._seen: set[Any] = set()

    def refutes(self, field: Tower, p: Polynomial, depth: int = _DEPTH) -> bool:
        """Whether some factor of full order, over the closure of the field, is obstructed."""
        v, key = self.v, (field.elements if field.top_level(p) >= 0 else (), p.canonical())
        if key in self._seen:
            return False
        self._seen.add(key)
        field = Tower(v.space, key[0])
        if self.order > 1 and not p.degree(v.slots[0]):
            lower, q = v.of_lower_order(), p
            for slot, z in zip(v.slots[1:], lower.jets, strict=True):
                q = q.compose(slot, z)
            if _Search(lower).refutes(field, q, depth):
                return True
        germs: list[Germ] = []
        for germ in self._germs(field, p):
            with ceiling(GLANCE):  # a place of high degree must not keep the others waiting
                if not self._has_room(germ) or self._has_bad_series(germ, germs):
                    return True
        if self._turns(field, p):
            return True
        limits = self._limits(field, p, germs) if depth else ()
        return any(
            self.refutes(constants, q, depth - 1)
            for constants, limit in limits
            for q in limit.factors()
            if q.degree(v.slots[-1])
        )

    def _germs(self, field: Tower, p: Polynomial) -> Iterator[Germ]:
        v, x = self.v, self.v.x.leader
        yield Germ.at(v, field, p, None)
        yield Germ.at(v, field, p, v.generic(field, p))
        parts = [p]
        for slot in reversed(v.slots):
            parts = [c for part in parts for c in part.coefficients(slot).values()]
        factors = dict.fromkeys(f for c in parts for f in c.factors() if f.degree(x))
        place = v.unknown(len(field.elements))
        for f in sorted(factors, key=simplicity):
            for extension in v.roots(field, f.compose(x, place)):
                yield Germ.at(v, extension, p, place)

    def _has_room(self, germ: Germ) -> bool:
        """Whether the Laurent series of a germ may have as many free constants as the order."""
        for face in germ.faces():
            if (exponents := germ.exponents(face)) is None:
                return True
            for rest, is_free in (b for k in exponents if k == int(k) for b in germ.balances(k)):
                if resonance := rest.resonance():
                    later = sum(r > 0 for r in integer_roots(resonance, self.v.exponent.leader))
                    if is_free + later >= self.order:
                        return True
                elif is_free or rest.terms >= self.order + _MORE_TERMS or self._has_room(rest):
                    return True
        return False

    def _has_bad_series(self, germ: Germ, visited: list[Germ]) -> bool:
        visited.append(germ)
        for face in germ.faces():
            if face.low != face.high and self._has_bad_power(germ, face.terms):
                return True
            for rest, _ in (b for k in germ.exponents(face) or () for b in germ.balances(k)):
                if resonance := rest.resonance():
                    if _is_bad_series(rest, resonance):
                        return True
                elif rest.terms < self.order + _MORE_TERMS and self._has_bad_series(rest, visited):
                    return True
        return False

    def _has_bad_power(self, germ: Germ, vertex: Polynomial) -> bool:
        """Whether a vertex has a regular solution ``t**k`` whose exponent is no integer."""
        v, r = self.v, self.v.exponent
        separant, indicial = map(germ.indicial, (vertex.partial(v.slots[-1]), vertex))
        if germ.ramification > 1 or not (separant and indicial):
            return bool(separant) and not indicial
        rest = indicial.without(r - k for k in integer_roots(indicial, r.leader))
        system = [*germ.field.elements, rest]
        return bool(rest.degree(r.leader) and generic_chains(v.space, system, [separant]))

    def _limits(
        self, field: Tower, p: Polynomial, germs: list[Germ]
    ) -> Iterator[tuple[Tower, Polynomial]]:
        """The equation for very large solutions, for those near a special one, and the faces."""
        v = self.v
        parts = v.by_degree(p)
        yield from ((field, parts[max(parts)]), (field, parts[min(parts)]))
        if self.order == 1 and p.leading_degree > 1 and not field.elements:
            for curve in resultant(p, p.separant, p.leader).factors():
                if curve.degree(v.slots[0]) == 1 and 0 not in (parts := _near(v, p, curve)):
                    yield from (
                        (field, parts[min(parts)]),
                        (field, balanced_sum([*parts.values()])),
                    )
        for germ in (g for g in germs if g.ramification == 1):
            faces = (face for face in germ.faces() if face.terms.degree(v.slots[-1]))
            yield from ((germ.field, germ.equation(face)) for face in faces)

    def _turns(self, field: Tower, p: Polynomial) -> bool:
        """Whether a solution turns back, over some line parallel to an axis of the lower jets."""
        v = self.v
        system = [p, p.separant, p.initial, total_derivative(v, p)]
        lower = [i for i in (v.x.leader, *v.slots[:-1]) if p.degree(i)]
        bound = {v.slots[-1], *(i for t in field.elements for i in t.degrees)}
        for free in lower if p.leading_degree > 1 else ():
            point = {
                i: 2 + sample(97, i) for q in system for i in q.degrees.keys() - bound - {free}
            }
            on, critical, *nonzero = (q.substitute(point) for q in system)
            if all(nonzero) and generic_chains(v.space, [*field.elements, on, critical], nonzero):
                return True
        return False


def _near(v: Variables, p: Polynomial, curve: Polynomial) -> dict[int, Polynomial]:
    """The homogeneous parts of an equation for the difference of ``y`` and a fraction in ``x``."""
    x, top, under = v.x.leader, -curve.tail, curve.initial
    for z in v.jets:
        terms, n = p.coefficients(z.leader), p.degree(z.leader)
        p = balanced_sum([c * (z * under + top) ** k * under ** (n - k) for k, c in terms.items()])
        top, under = top.partial(x) * under - top * under.partial(x), under**2
    return v.by_degree(p)


def _point(germ: Germ) -> tuple[int, dict[int, int]] | None:
    """A prime, and values of the constants modulo it."""
    slots = {i for q in (germ.p, *germ.field.elements) for i in q.degrees}
    slots -= {germ.v.x.leader, *germ.v.slots}
    for prime in islice(primes(), _PRIMES):
        values = {i: sample(prime, prime, i) for i in slots}
        for t in germ.field.elements:
            if (root := simple_root(t, values.__getitem__, prime)) is None:
                break
            values[t.leader] = root
        else:
            return prime, values
    return None


def _is_bad_series(germ: Germ, resonance: Polynomial) -> bool:
    """The second test, for the rest of a balance and its nonzero polynomial of resonances."""
    v, r = germ.v, germ.v.exponent.leader
    roots, order = integer_roots(resonance, r), len(v.jets) - 1
    is_bad = germ.ramification > 1 or len(roots) < order
    if is_bad and resonance.degree(r) == order:
        return True  # the leading coefficient of the resonances is that of the separant
    last = max([0, *roots]) + is_bad * (_SERIES_MARGIN + germ.p.degree(v.x.leader))
    if not (last := min(last, _LONGEST_SERIES)) or not (point := _point(germ)):
        return False
    prime, values = point
    series = [nmod_poly([], prime) for _ in v.jets]

    def image(p: Polynomial) -> dict[tuple[int, ...], Any]:
        parts: dict[tuple[int, ...], Any] = {}
        for powers, c in monomials(p.split(v.x.leader, last + 1)[1].substitute(values)):
            key, m = tuple(powers.get(i, 0) for i in v.slots), powers.get(v.x.leader, 0)
            parts[key] = parts.get(key, 0) + nmod_poly([c % prime], prime).left_shift(m)
        return parts

    def value(parts: dict[tuple[int, ...], Any], length: int) -> Any:
        v.space.meter.charge(len(parts) * (CALL + length))
        total = nmod_poly([], prime)
        for key, c in parts.items():
            for z, e in zip(series, key, strict=True):
                c = c.mul_low(z.pow_trunc(e, length), length) if e else c
            total += c
        return total.truncate(length)

    equation, separant = image(germ.p), image(germ.p.separant)
    for k in range(1, last + 1):
        rest = int(value(equation, k + 1)[k])
        if k in roots and rest or is_bad:
            if value(separant, k) != 0:
                return True
            if k in roots and rest:
                return False
        factor = resonance.evaluate((values | {r: k}).__getitem__) % prime
        if k not in roots and not factor:
            return False
        c = sample(prime, k) if k in roots else -rest * pow(factor, -1, prime)
        for j, weight in enumerate(germ.jets_of_power(k)):
            series[j] += nmod_poly([c * weight % prime], prime).left_shift(k)
    return False
