"""Short identities ``H*p**n = sum of cofactors times derivatives of the equations``.

How soon a search finds one, and how long it is, depends on the ranking and on the term order, and
no choice is always good. So several searches race. Some take ``p`` for one more inequation, which
lets them cancel its factors early; the factors return as the power of ``p`` when denominators are
cleared. Once one has an identity, the race goes on for a while, in search of a shorter one.

The cofactors swell with each layer of facts that is unfolded. Where they come out long, the layers
are unfolded and shortened one at a time, from the given facts up.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from ...kernel.jets import JetOrder, Operator
from ...kernel.polynomial import Polynomial, balanced_sum, gcd_of
from ...kernel.reduction import product
from ...kernel.space import JetSpace
from ...kernel.work import Meter, race
from .facts import Combination, Fact, Step, ancestors, combination_for
from .rewriting import Rewriter, TermKey, by_degree, by_order, lexicographic
from .search import Search
from .shortening import shortened

# Amounts of work. A million is about a fiftieth of a second.
_DIRECT = 1_000_000  # for unfolding all layers at once
_SHORTENING = 20_000_000  # for one combination
_POLISH = 300_000, 100_000_000  # after an identity is found: for each of its terms, and at most
_LONG = 200  # terms, from which on unfolding layer by layer is mostly shorter
_HEAD_START = 30  # how much faster a search runs in the race once it has found a zero
_SWOLLEN = 1500  # terms of a layer, at which it has lost all of that


class Identity(NamedTuple):
    """``scale * p**power * product of inequations**exponents = sum of terms``."""

    scale: Polynomial  # it is never zero
    power: int
    exponents: list[int]
    terms: dict[tuple[int, Operator], Polynomial]  # by the number of an equation and a derivative

    @property
    def length(self) -> int:
        return sum(c.size + 1 for c in self.terms.values()) + self.power + sum(self.exponents)

    def into(self, space: JetSpace) -> Identity:
        terms = {key: c.into(space) for key, c in self.terms.items()}
        return self._replace(scale=self.scale.into(space), terms=terms)


class Claim(NamedTuple):
    """That ``p`` vanishes wherever the equations do and no inequation does."""

    p: Polynomial
    equations: Sequence[Polynomial]
    inequations: Sequence[Polynomial]
    is_never_zero: Callable[[Polynomial], bool] | None = None  # knows of adjoined functions

    def into(self, space: JetSpace) -> Claim:
        sides = self.equations, self.inequations
        equations, inequations = ([q.into(space) for q in side] for side in sides)
        return Claim(self.p.into(space), equations, inequations, self.is_never_zero)

    def left_side(self, power: int, exponents: Sequence[int]) -> Polynomial:
        return product(self.p.space, map(pow, [self.p, *self.inequations], [power, *exponents]))

    def is_proved_by(self, identity: Identity) -> bool:
        scale, power, exponents, terms = identity
        parts = [c * self.equations[i].prolong(operator) for (i, operator), c in terms.items()]
        return bool(scale) and not balanced_sum([-scale * self.left_side(power, exponents), *parts])


class Tactic(NamedTuple):
    order: JetOrder
    key: TermKey
    delay: int = 1
    refutes: bool = False  # whether p counts as an inequation
    by_proof: bool = False


def _tactics(order: JetOrder) -> list[Tactic]:
    """Of thirteen that were tried on 400 claims, these were the only or the shortest on some."""
    orderly = order.orderly()
    unknowns = (replace(u, position=-u.position) if u.is_ranked else u for u in orderly.unknowns)
    mirrored = JetOrder(tuple(unknowns), orderly.weights, orderly.precedence[::-1])
    return [
        Tactic(orderly, by_degree),
        Tactic(orderly, by_order, 2, refutes=True),
        Tactic(mirrored, by_order),
        Tactic(order, lexicographic),
        Tactic(order, by_degree, 2, refutes=True),
        Tactic(orderly, by_order, refutes=True, by_proof=True),
        Tactic(mirrored, by_degree, refutes=True),
        Tactic(orderly, lexicographic, refutes=True),
    ]


class _Pace(Meter):
    """Charges all work to ``total``, and a part of it to the turn in a race."""

    def __init__(self, total: Meter, turn: Meter) -> None:
        super().__init__(outer=total)
        self.turn, self.speed = turn, 1

    def charge(self, work: int) -> None:
        self.turn.charge(work // self.speed)
        super().charge(work)


def _identity(claim: Claim, left: Polynomial, terms: dict[Any, Polynomial]) -> Identity:
    """From a left side whose factors divide ``p`` or an inequation, to one with whole powers."""
    common = gcd_of([left, *terms.values()])
    left = missing = left / common
    bases = [*claim.inequations, claim.p]
    counts = [0] * len(bases)
    # First what p alone can supply, since its other factors come with it.
    own = claim.p.without(f for h in claim.inequations for f in h.factors())
    by_size = sorted(range(len(bases) - 1), key=lambda i: -bases[i].raw.total_degree())
    while not own.gcd(missing).is_coefficient:
        missing, counts[-1] = missing / missing.gcd(claim.p), counts[-1] + 1
    while shared := {i: g for i in reversed(by_size) if (g := missing.gcd(bases[i])).jets}:
        best = max(shared, key=lambda i: sum(shared[i].degree(j) for j in shared[i].jets))
        missing, counts[best] = missing / shared[best], counts[best] + 1
    extra = missing * claim.left_side(counts[-1], counts[:-1]) / left
    terms = {key: c / common * extra for key, c in terms.items()}
    return Identity(missing, counts[-1], counts[:-1], terms)


def _straighten(zero: Fact, seed: Fact, pace: _Pace) -> None:
    """Give each fact behind a zero a short definition in the given ones, so that none swells."""
    one, tainted = seed.value, {seed}
    for fact in ancestors(zero):
        if any(step.fact in tainted for step in fact.steps):
            tainted.add(fact)
        elif len(fact.steps) > 1 and fact.value:
            terms, fact.divisor = short = shortened(combination_for(fact), _SHORTENING)
            pace.speed = min(pace.speed, 1 + (_SWOLLEN // (1 + short.length)) ** 2)
            fact.steps = [Step(one, c, *key) for key, c in terms.items()]


def _identities(claim: Claim, tactic: Tactic, meter: _Pace) -> Iterator[Identity]:
    space = claim.p.space.fork(tactic.order, meter=meter)
    claim = claim.into(space)
    nonzero = [f for h in claim.inequations for f in h.factors()]
    units = nonzero + (claim.p.factors() if tactic.refutes else [])
    given = {Fact(q): i for i, q in enumerate(claim.equations) if q}
    seed = Fact(Polynomial.constant(space, 1))
    rewriter = Rewriter(space, units, tactic.key, claim.is_never_zero)
    search = Search(rewriter, list(given), tactic.delay, tactic.by_proof)
    for zero in search.zeros(seed, claim.p, nonzero):
        form, meter.speed = None, _HEAD_START
        with space.allowance(_DIRECT):
            form = combination_for(zero)
        if form is None or form.length > _LONG:
            _straighten(zero, seed, meter)
            form = combination_for(zero)
        left = -form.terms.pop((seed, rewriter.origin))
        terms, under = shortened(Combination.of(form.terms, left), _SHORTENING)
        meter.speed = 1
        yield _identity(claim, under, {(given[f], op): c for (f, op), c in terms.items()})


def find_identity(claim: Claim, work: float) -> Identity | None:
    """A verified identity for a true claim, or None if so much work finds none."""
    space, found = claim.p.space, list[Identity]()
    one, none = Polynomial.constant(space, 1), [0] * len(claim.inequations)
    if not claim.p:
        return Identity(one, 1, none, {})
    if not all(claim.inequations):
        first = list(map(bool, claim.inequations)).index(False)
        return Identity(one, 0, [int(i == first) for i in range(len(none))], {})

    def run(tactic: Tactic, turn: Meter) -> None:
        for identity in _identities(claim, tactic, _Pace(total, turn)):
            found.append(identity)
            total.allowance = min(total.allowance, _POLISH[0] * identity.length, _POLISH[1])

    with space.allowance(work):
        total = space.meter
        race([(partial(run, tactic), 1.0) for tactic in _tactics(space.order)], Meter())
    if not found:
        return None
    best = min(found, key=lambda identity: identity.length).into(space)
    if not claim.is_proved_by(best):
        raise AssertionError("a certificate is false; please report this system")
    return best
