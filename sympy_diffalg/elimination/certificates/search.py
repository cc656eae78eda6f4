"""A completion that never splits, and so proves what it finds on all solutions at once.

A decomposition divides by an initial in one case and sets it to zero in another. To join the
proofs of the cases, one of them must be raised to a high power. This search keeps to facts that
hold everywhere instead. It is Buchberger's algorithm with derivatives, as for the standard bases of
Ollivier 1990, IV.1.2, but a fact that can be solved for its leader stands for all its derivatives.

New facts come from two rules with a common derivative, from two relations whose leads overlap, and
from differentiating a relation. The simplest candidate is always taken first, so each has its turn.
Hence every element of the differential ideal is reduced to zero in the end. By the differential
Nullstellensatz, that includes a product of powers of the inequations and of any polynomial that
vanishes on the solutions. The process need not end, so such products are tried on the way.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from heapq import heappop, heappush
from itertools import count
from math import inf

from ...kernel.groebner.monomials import TermOrder
from ...kernel.groebner.pairs import Pairs
from ...kernel.polynomial import Polynomial
from ...kernel.reduction import Reducer
from ...kernel.work import CALL
from .facts import Fact, degree_and_order
from .rewriting import Relation, Rewriter

_FIRST_TRIAL = 50_000  # work before powers are first tried
_HIGHEST_POWER = 100


class Search:
    """The consequences of some facts.

    A candidate is the simpler the lower its degree, its order and its length are. One derivative
    counts for ``delay`` degrees. With ``by_proof``, the degree and the order are those of the whole
    identity behind it, as with the sugar of a Groebner basis.
    """

    def __init__(
        self, rewriter: Rewriter, given: Sequence[Fact], delay: int, by_proof: bool
    ) -> None:
        self.rewriter, self.space = rewriter, rewriter.space
        self.delay, self.by_proof = delay, by_proof
        self._queue: list[tuple[float, int, Callable[[], Fact | None]]] = []
        self._tickets = count()
        self._pairs = Pairs(TermOrder([0]))
        self._numbered: list[Relation] = []  # as the pairs count them
        self._in_use: set[Fact] = set()
        for fact in given:
            self._wait(fact)

    def _cost(self, fact: Fact) -> int:
        degree, order = fact.reach if self.by_proof else degree_and_order(fact.value)
        return degree + self.delay * order + fact.value.size.bit_length()

    def _plan(self, cost: float, task: Callable[[], Fact | None]) -> None:
        heappush(self._queue, (cost, next(self._tickets), task))

    def _wait(self, fact: Fact) -> None:
        rewriter = self.rewriter
        self._plan(
            self._cost(fact),
            lambda: rewriter.remainder(rewriter.multiple(fact, rewriter.one)),
        )

    def _derivative(self, fact: Fact, k: int) -> Fact | None:
        if fact not in self._in_use:
            return None
        operator = tuple(int(j == k) for j in self.space.order.derivations)
        return self.rewriter.remainder(self.rewriter.multiple(fact, self.rewriter.one, operator))

    def _delta(self, a: Fact, b: Fact) -> Fact | None:
        rewriter, jets = self.rewriter, (a.value.leading_jet, b.value.leading_jet)
        common = jets[0].lcd(jets[1])
        others = (rule.value.leading_jet for rule in rewriter.rules.values())
        if not {a, b} <= self._in_use or any(
            common.is_derivative_of(jet) and common not in map(jet.lcd, jets) for jet in others
        ):
            return None
        return rewriter.remainder(rewriter.multiple(a, rewriter.one, common.over(jets[0])), b)

    def _overlap(self, a: Relation, b: Relation) -> Fact | None:
        if not {a.fact, b.fact} <= self._in_use:
            return None
        start = self.rewriter.multiple(a.fact, b.lead / a.lead.gcd(b.lead))
        return self.rewriter.remainder(start, b)

    def _withdraw(self, facts: list[Fact]) -> None:
        """Facts that a new one can simplify wait again."""
        rewriter, in_use = self.rewriter, self._in_use
        in_use.difference_update(facts)
        rewriter.rules = {slot: f for slot, f in rewriter.rules.items() if f in in_use}
        rewriter.relations = [r for r in rewriter.relations if r.fact in in_use]
        self._pairs.active = [i for i in self._pairs.active if self._numbered[i].fact in in_use]
        for fact in facts:
            self._wait(fact)

    def _add_rule(self, fact: Fact) -> None:
        rewriter, p = self.rewriter, fact.value
        jet, touches = p.leading_jet, Reducer([p])
        self._withdraw(
            [f for f in rewriter.rules.values() if f.value.leading_jet.is_derivative_of(jet)]
            + [r.fact for r in rewriter.relations if not touches.is_reduced(r.fact.value)]
        )
        for other in rewriter.rules.values():
            if (own := other.value.leading_jet).function == jet.function:
                costs = (
                    self._cost(f) + self.delay * sum(jet.lcd(own).over(f.value.leading_jet))
                    for f in (fact, other)
                )
                self._plan(max(costs), partial(self._delta, fact, other))
        for k in self.space.order.constant_in(jet.function):
            self._plan(self._cost(fact), partial(self._derivative, fact, k))
        rewriter.rules[p.leader] = fact
        rewriter.reducer = Reducer(f.value for f in rewriter.rules.values())

    def _add_relation(self, fact: Fact) -> None:
        rewriter, pairs, cost = self.rewriter, self._pairs, self._cost(fact)
        new = rewriter.relation(fact)
        lead = new.lead.degrees
        self._withdraw(
            [
                r.fact
                for r in rewriter.relations
                if all(r.lead.degree(i) >= e for i, e in lead.items())
            ]
        )
        rewriter.relations = sorted([*rewriter.relations, new], key=lambda r: r.key, reverse=True)
        if pairs.order.size < (size := self.space.context.nvars()):
            pairs.order = TermOrder([size])  # in one block, the leads keep their form
        self.space.meter.charge(10 * CALL + 150 * len(pairs.active) + 10 * len(pairs.pending))
        pairs.add(
            pairs.order.pack([lead.get(i, 0) for i in range(size)]), cost - sum(lead.values())
        )
        self._numbered.append(new)
        for k in self.space.order.derivations:
            self._plan(cost + self.delay, partial(self._derivative, fact, k))

    def advance(self) -> bool:
        """Add one fact. False if there is none left to add."""
        pairs, queue = self._pairs, self._queue
        while queue or pairs.pending:
            self.space.meter.charge(5 * CALL + 3 * len(pairs.pending))
            if pairs.pending and (sugar := min(pairs.pending).sugar) <= (
                queue[0][0] if queue else inf
            ):
                for pair in pairs.take(sugar, len(pairs.pending)):
                    a, b = self._numbered[pair.first], self._numbered[pair.second]
                    self._plan(sugar, partial(self._overlap, a, b))
            planned, _, task = heappop(queue)
            if (fact := task()) is None or not fact.value:
                continue
            fact = self.rewriter.saturated(fact)
            if self._cost(fact) > planned:
                self._wait(fact)
                continue
            self._in_use.add(fact)
            (self._add_rule if self.rewriter.is_rule(fact.value) else self._add_relation)(fact)
            return True
        return False

    def _times(self, fact: Fact, factor: Polynomial) -> Fact:
        rewriter = self.rewriter
        return rewriter.without_units(rewriter.remainder(rewriter.multiple(fact, factor)), ())

    def _product(self, seed: Fact, factors: Sequence[Polynomial]) -> Fact:
        """The remainder of a product, one factor after another."""
        for factor in factors or [self.rewriter.one]:
            seed = self._times(seed, factor)
        return seed

    def _vanishing(self, seed: Fact, factors: Sequence[Polynomial]) -> Fact | None:
        """A product of powers that reduces to zero, with as few factors as it takes."""
        used: list[Polynomial] = []
        fact = self._product(seed, used)
        while fact.value:
            if not factors or len(used) > _HIGHEST_POWER:
                return None
            used.append(factors[len(used) % len(factors)])
            fact = self._times(fact, used[-1])
        for factor in factors if len(factors) > 1 else ():
            while factor in used:
                used.remove(factor)
                if (shorter := self._product(seed, used)).value:
                    used.append(factor)
                    break
                fact = shorter
        return fact

    def zeros(self, seed: Fact, p: Polynomial, nonzero: Sequence[Polynomial]) -> Iterator[Fact]:
        """Facts with the value zero, each a product of powers of ``p`` and of some ``nonzero``
        polynomials times the ``seed``, plus a combination of the given facts.
        """
        space, meter = self.space, self.space.meter
        factors = list(dict.fromkeys([*p.factors(), *nonzero]))
        rest, start = self._times(seed, p), meter.spent
        due: float = start + _FIRST_TRIAL
        while (goes_on := self.advance()) or due < inf:
            if not (rest := self._times(rest, self.rewriter.one)).value:
                yield min(self._times(seed, p), rest, key=lambda fact: bool(fact.value))
                return
            if meter.spent >= due or not goes_on:
                found, spent = None, meter.spent - start
                with space.allowance(_FIRST_TRIAL + spent // 8 if goes_on else inf):
                    self.rewriter.reduce_units()
                    found = self._vanishing(seed, factors)
                if found:
                    yield found
                due = meter.spent + spent // 4 if goes_on else inf
