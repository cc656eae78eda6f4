"""Membership in a prime differential ideal, with a point modulo a prime to say no quickly.

A polynomial lies in a prime ideal exactly if it vanishes at its generic zero. A random zero modulo
a prime is nearly as good: what does not vanish there is certainly outside. Only the few candidates
that do vanish need an exact reduction. If a product is known to lie in the ideal, and all factors
but one are outside, not even that is needed.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import islice

from flint import nmod_poly

from .caching import cached
from .chain import Chain
from .modular import primes, sample
from .polynomial import Polynomial

ATTEMPTS = 200  # primes; each algebraic equation has a root modulo about half of them


def univariate_image(
    p: Polynomial, slot: int, value: Callable[[int], int], prime: int
) -> nmod_poly:
    """The polynomial in one variable modulo a prime. The others have their ``value``."""
    row = [0] * (max(p.degree(slot), 0) + 1)
    for degree, coefficient in p.coefficients(slot).items():
        row[degree] = coefficient.evaluate(value) % prime
    return nmod_poly(row, prime)


def simple_root(p: Polynomial, value: Callable[[int], int], prime: int) -> int | None:
    """The least value of the leader modulo a prime at which ``p`` is zero, and no initial or
    separant is. The other variables have their ``value``.
    """
    image = univariate_image(p, p.leader, value, prime)
    roots = image.roots() if image.degree() == p.leading_degree else []
    return min((int(root) for root, multiplicity in roots if multiplicity == 1), default=None)


class Point:
    """A zero of a chain and of its prolongations modulo a prime; no initial or separant vanishes.

    Reduction by the chain is an identity over the integers. So a polynomial that is not zero
    at the point is not in the ideal.
    """

    def __init__(self, chain: Chain, modulus: int) -> None:
        self.chain = chain
        self.modulus = modulus
        self._values: dict[int, int] = {}

    @staticmethod
    def find(chain: Chain, skip: int = 0) -> Point | None:
        for modulus in islice(primes(31), skip, skip + ATTEMPTS):
            point = Point(chain, modulus)
            if all(map(point._solve, chain.elements)):
                return point
        return None

    def _solve(self, t: Polynomial) -> bool:
        if (root := simple_root(t, self.value, self.modulus)) is not None:
            self._values[t.leader] = root
        return root is not None

    def value(self, slot: int) -> int:
        space, pending = self.chain.space, [slot]
        while pending:
            top = pending[-1]
            if top in self._values:
                pending.pop()
            elif not space.is_jet[top] or not (q := self.chain.reducer.prolongation(space, top)):
                self._values[top] = sample(self.modulus, self.modulus, top)
            elif missing := [i for i in q.degrees if i != top and i not in self._values]:
                pending += missing
            else:
                inverse = pow(self(q.initial), -1, self.modulus)
                self._values[top] = -self(q.tail) * inverse % self.modulus
        return self._values[slot]

    def __call__(self, p: Polynomial) -> int:
        return p.evaluate(self.value) % self.modulus


class PrimeIdeal:
    """The ideal of a prime chain, asked about polynomials that may be ranked in another way."""

    def __init__(self, chain: Chain) -> None:
        self.chain = chain

    @cached
    def point(self) -> Point | None:
        return Point.find(self.chain)

    def image(self, p: Polynomial) -> int:
        """The value at the point; 0 if no point was found."""
        if (point := self.point) is None:
            return 0
        space = self.chain.space
        return p.evaluate(lambda i: point.value(space.slot(p.space.variables[i]))) % point.modulus

    def may_contain(self, p: Polynomial) -> bool:
        return not p if p.is_coefficient else not self.image(p)

    def __contains__(self, p: Polynomial) -> bool:
        return self.may_contain(p) and self.chain.contains(p.into(self.chain.space))

    def member_among(self, factors: Sequence[Polynomial]) -> Polynomial:
        """One that lies in the ideal, given that their product does."""
        *short, longest = sorted(factors, key=lambda f: f.terms)
        # A resultant is often a power, whose equal factors need no test against each other.
        others = (f for f in short if f.terms < longest.terms or f not in (longest, -longest))
        factors = [f for f in others if self.may_contain(f)]
        if not factors or self.may_contain(longest):
            factors.append(longest)
        return next((f for f in factors[:-1] if f in self), factors[-1])
