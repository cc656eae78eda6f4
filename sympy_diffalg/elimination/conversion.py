"""Change of ranking for a prime ideal (Ollivier IV.2.3; the PARDI algorithm).

The old chain decides membership. So the completion under the new ranking never splits:
of each alternative it follows the one that holds on the generic zero.
"""

from __future__ import annotations

from ..kernel.chain import Chain
from ..kernel.point import PrimeIdeal
from ..kernel.polynomial import Polynomial, simplicity
from ..kernel.resultants import resultant_parts
from ..kernel.space import JetSpace
from ..kernel.staircase import staircase
from ..kernel.tower import Tower
from .branch import Branch
from .completion import Completion, degeneracies
from .primes import factors_over, prime_components


class _GenericBranch(Branch):
    """A branch that needs no inequations, since nothing outside the ideal vanishes."""

    def __init__(self, space: JetSpace, ideal: PrimeIdeal) -> None:
        super().__init__(space)
        self.ideal = ideal
        self._projected: set[tuple[int, int]] = set()

    def assume_nonzero(self, p: Polynomial) -> None:
        pass

    def refutes(self, p: Polynomial) -> bool:
        return False

    def project(self, q: Polynomial) -> Polynomial:
        """The first time, only the part of the resultant that lies in the ideal."""
        rival, rank = self.triangular.get(q.leader), (q.leader, q.leading_degree)
        if rival is not None and q.leading_degree > 1 and rank not in self._projected:
            self._projected.add(rank)
            factors = dict.fromkeys(
                f for p in (*self.triangular.values(), q) for f in p.initial.factors()
            )
            poles = [f for f in factors if f not in self.ideal]
            part = self.ideal.member_among(resultant_parts(rival, q, q.leader, poles))
            if remainder := self.reducer.reduce(part.without(poles)):
                self.waiting.append(q)
                return remainder
        return super().project(q)


class _Conversion(Completion):
    def __init__(self, old: Chain, space: JetSpace) -> None:
        self.ideal = PrimeIdeal(old)
        self.old_cones = old.cones
        self.unused: list[Polynomial] = []
        branch = _GenericBranch(space, self.ideal)
        branch.waiting = [p.into(space) for p in old.elements]
        super().__init__([branch])

    def choose_factor(self, branch: Branch, equation: Polynomial) -> Polynomial:
        return self.ideal.member_among(equation.factors())

    def insert(self, branch: Branch, q: Polynomial) -> None:
        for h, consequence in degeneracies(q):
            if h in self.ideal:
                branch.waiting += [h, consequence]
                return
        branch.enter(q)
        if self._has_all_leaders(branch):
            self.unused, branch.waiting = branch.waiting, []
            branch.pairs.clear()

    def _has_all_leaders(self, branch: Branch) -> bool:
        """Whether the jets under the staircase are a transcendence basis, by counting them."""
        leaders = (p.leading_jet for p in branch.triangular.values())
        cones = staircase(branch.space.order, leaders)
        infinite = [{cone for cone in c if cone.free} for c in (cones, self.old_cones)]
        return len(cones) == len(self.old_cones) and infinite[0] == infinite[1]


def convert_prime(old: Chain, space: JetSpace) -> Chain:
    """The chain of a prime ideal in ``space``, which ranks the same jets in another way."""
    conversion = _Conversion(old, space)
    (branch,) = conversion
    tower = Tower(space)
    for p in sorted(branch.triangular.values(), key=simplicity):
        for q in conversion.unused:
            # The two have a common root, so their gcd needs no resultant.
            lower = q.leader == p.leader and q.leading_degree < p.leading_degree
            if lower and branch.reducer.is_reduced(q, partial=True):
                p = tower.gcd(p, q, p.leader, least=1)
        p = tower.normalize(p)
        if p.leading_degree > 1:
            # The root of the generic zero is simple, but others need not be.
            simple = [t.elements[-1] for t in tower.extended(p).saturate(p.separant)]
            p = conversion.ideal.member_among(simple)
        tower = tower.extended(conversion.ideal.member_among(factors_over(tower, p)))
    return Chain.of(tower)


def convert(old: Chain, space: JetSpace) -> list[Chain]:
    return [convert_prime(prime, space) for prime in prime_components(old)]
