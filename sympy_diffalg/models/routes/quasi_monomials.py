"""The fibre of the Taylor coefficients in the Lotka-Volterra form of a model.

Each rate is a sum of quasi-monomials: products of powers of parameters, states and denominators.
The logarithmic derivative of a quasi-monomial is linear in a few others. In those coordinates the
dynamics are quadratic whatever the exponents were, which tames Hill functions.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import combinations

from ...algebra.conversion.reading import Fraction
from ...kernel.groebner.fibre import Fibre, Quotient
from ...kernel.groebner.ideals import auxiliary
from ...kernel.polynomial import Polynomial, balanced_sum
from ...kernel.reduction import lowest_terms, product
from ...kernel.work import CALL
from ..dynamics import Dynamics

Powers = frozenset[tuple[Polynomial, int]]
_MOST_TERMS = 100  # each brings several coordinates


def applies(dynamics: Dynamics) -> bool:
    """It needs constant coefficients and nonzero states, and pays only with a true denominator."""
    plain = not (dynamics.inputs or dynamics.starts or dynamics.ring.adjoined or dynamics.uses_time)
    plain = plain and not (dynamics.known or dynamics.constraints)
    plain = plain and sum(top.terms for top, _ in dynamics.rates.values()) <= _MOST_TERMS
    return plain and any(h.terms > 1 and not h.is_coefficient for h in dynamics.denominators)


def _multiplicity(p: Polynomial, factor: Polynomial) -> int:
    lost = p.raw.total_degree() - p.without([factor]).raw.total_degree()
    return int(lost // factor.raw.total_degree())


def _apart(f: Fraction, state: int) -> list[Quotient]:
    """The terms of a rate that was put over one denominator, as far as its state tells them."""
    parts = f.numerator.coefficients(state)
    if f.denominator.degree(state) or len(parts) < 2:
        return [f]
    powers = (c * Polynomial.power(c.space, state, k) for k, c in parts.items())
    return [lowest_terms(p, f.denominator) for p in powers]


class _Lift:
    def __init__(self, dynamics: Dynamics, prime: int) -> None:
        self.dynamics, self.space, self.prime = dynamics, dynamics.space, prime
        self.coordinates: dict[Powers, Polynomial] = {}
        self._rates: dict[Polynomial, Polynomial] = {}
        # Factors in the same variables that always occur together, as in K**3 + x**3, stay so.
        written = [*dynamics.written_denominators, *map(dynamics.variable, dynamics.rates)]
        groups: dict[object, list[Polynomial]] = {}
        for f in dict.fromkeys(f for p in written for f in p.all_factors()):
            pattern = frozenset(f.degrees), tuple(_multiplicity(p, f) for p in written)
            groups.setdefault(pattern if f.terms > 1 else f, []).append(f)
        self._bases = [product(self.space, group) for group in groups.values()]

    def linear_form(self, f: Fraction) -> Polynomial:
        """A fraction as a combination of coordinates, one for each term of its numerator."""
        below: Counter[Polynomial] = Counter()
        under = f.denominator
        for factor in self._bases:
            below[factor] = _multiplicity(under, factor)
            under /= factor ** below[factor]
        for factor in under.all_factors():  # what cancelling has left of a group
            below[factor] += _multiplicity(under, factor)
            under = under.without([factor])
        scale, terms = pow(int(under.raw.leading_coefficient()), -1, self.prime), [under * 0]
        for exponents, number in f.numerator.monomials():
            powers = Counter({self.dynamics.variable(i): e for i, e in exponents.items()})
            powers.subtract(below)
            key = frozenset(pair for pair in powers.items() if pair[1])
            if key and key not in self.coordinates:
                self.coordinates[key] = auxiliary(self.space, len(self.coordinates))
            terms.append(
                (self.coordinates[key] if key else under**0)
                * ((number * scale + self.prime // 2) % self.prime - self.prime // 2)
            )
        return balanced_sum(terms)

    def _logarithmic_rate(self, factor: Polynomial) -> Polynomial:
        if factor not in self._rates:
            parts = [
                self.linear_form(Fraction(factor.partial(x) * top, factor * under))
                for x, terms in self.dynamics.rate_terms.items()
                for term in terms
                for top, under in _apart(term, x)
                if factor.degree(x)
            ]
            self._rates[factor] = balanced_sum([factor * 0, *parts])
        return self._rates[factor]

    def field(self) -> dict[int, Polynomial]:
        """The derivative of each coordinate. The coordinates that it needs are added."""
        rates: dict[int, Polynomial] = {}
        while len(rates) < len(self.coordinates):
            powers, z = list(self.coordinates.items())[len(rates)]
            ordered = sorted(powers, key=lambda pair: pair[0].ranked_terms())
            rate = balanced_sum([self._logarithmic_rate(factor) * e for factor, e in ordered])
            rates[next(iter(z.degrees))] = z * rate
        return rates

    def products(self) -> dict[int, Polynomial]:
        """The coordinates that are products of two others, which need no variable of their own."""
        found: dict[int, Polynomial] = {}
        by_size = sorted(self.coordinates, key=lambda powers: sum(abs(e) for _, e in powers))
        for a, b in combinations(by_size, 2):
            self.space.meter.charge(50 * CALL)
            total = Counter(dict(a))
            total.update(dict(b))
            z = self.coordinates.get(frozenset(pair for pair in total.items() if pair[1]))
            value = self.coordinates[a] * self.coordinates[b]
            used = {*found, *(i for p in found.values() for i in p.degrees)}
            if z and not z.degrees.keys() & used and not value.degrees.keys() & found.keys():
                found[next(iter(z.degrees))] = value
        return found

    def definitions(self) -> list[Polynomial]:
        return [
            z * product(self.space, (f**-e for f, e in powers if e < 0))
            - product(self.space, (f**e for f, e in powers if e > 0))
            for powers, z in self.coordinates.items()
        ]


def lifted_fibre(
    dynamics: Dynamics,
    jets: Sequence[Sequence[int]],
    value: Callable[[int], int],
    prime: int,
    fixed: Sequence[int],
) -> Fibre:
    """As ``taylor_fibre``: first in the new coordinates alone, then pulled back."""
    lift, meter = _Lift(dynamics, prime), dynamics.space.meter
    outputs = list(map(lift.linear_form, dynamics.outputs.values()))
    field, products = lift.field(), lift.products()

    def expanded(p: Polynomial) -> Polynomial:
        for slot, replacement in products.items():
            p = p.compose(slot, replacement)
        return p

    rates = {i: expanded(rate) for i, rate in field.items() if i not in products}
    equations = []
    for p, row in zip(map(expanded, outputs), jets, strict=True):
        for k, measured in enumerate(row):
            if k:
                p = balanced_sum([p * 0, *(p.partial(i) * rate for i, rate in rates.items())])
            equations.append(p - measured)
    image = Fibre(list(rates)[::-1], value, prime, (), meter)
    # The first equations usually fix a coordinate each, which shortens all later ones.
    for count in (len(outputs), 2 * len(outputs), len(equations)):
        image.add(sorted(equations, key=lambda p: p.terms)[:count])
    slots = [*(i for i in dynamics.unknowns if i not in fixed), *field]
    nonzero = [*dynamics.denominators, *map(dynamics.variable, dynamics.rates)]
    fibre = Fibre(slots, value, prime, nonzero, meter)
    basis = (
        Polynomial.from_terms(dynamics.space, image.slots, image.basis.unpack(p))
        for p in image.basis.elements
    )
    fibre.add([*basis, *lift.definitions()])
    return fibre
