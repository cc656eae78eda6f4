"""The general component: prolongation and saturation, and what lies on it (Hubert H and J).

The general solution of an equation is the closure of the solutions on which the separant does not
vanish. Its ideal is found piece by piece: differentiate the equation a few times, and divide out
the separant by a Groebner basis. No bound on the number of derivatives is known in general. So the
search ends when a decomposition shows that the equations found have no other solutions.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import combinations, count, islice

from ..elimination.branch import Branch
from ..elimination.decomposition import Case, cases, refine
from ..elimination.primes import prime_components
from ..elimination.redundancy import is_proved_inside, prune
from ..kernel.caching import cached
from ..kernel.chain import Chain
from ..kernel.groebner.ideals import basis
from ..kernel.matrices import determinant
from ..kernel.polynomial import Polynomial
from ..kernel.reduction import product
from .expansion import leader_in_lowest_form
from .loci import Coefficients, Locus, constant_parts, function_jets, is_constant
from .low_power import dominates, essential_chains, prepare

Membership = Callable[[Polynomial], bool]

_WORK_FOR_AN_EXPANSION = 20_000_000  # about a second; giving up only leaves a component open
_WORK_FOR_WIDER_FAMILIES = 3_000_000  # for each jet


def regular_part(p: Polynomial) -> Polynomial:
    """The product of the factors that involve the leader."""
    return product(p.space, (f for f in p.factors() if f.leader == p.leader))


def _primes(found: list[Case]) -> list[Chain]:
    return [p for case in found for c in case.chains for p in prime_components(c)]


def _holds(chain: Chain, contains: Membership) -> bool:
    """Whether a prime ideal is shown to hold the ideal of a prime chain."""
    if not all(map(contains, chain.elements)):
        return False
    if not any(map(contains, chain.inequations)):
        return True
    (a, *others) = chain.elements
    return not others and leader_in_lowest_form(regular_part(a), contains)


def by_order(p: Polynomial) -> tuple[object, ...]:
    return p.rank[0], int(p.raw.total_degree()), p.terms


class GeneralComponent:
    """The ideal ``[p]:s**oo`` of the regular part ``p`` of a polynomial."""

    def __init__(self, p: Polynomial) -> None:
        self.p = regular_part(p)
        self.space = p.space
        self.chain = Chain(p.space, [self.p])

    @cached
    def singular(self) -> list[list[Polynomial]]:
        """Equations for each other essential component: its polynomial, or some in the constants.

        A polynomial says nothing at the values that annul it, so there its prolongation is added.
        """
        found, field = [], Coefficients()
        for chain in essential_chains(self.p, field):
            if not function_jets(a := chain.elements[-1]):
                found.append(Locus(chain).generators)
            elif a.leader != self.p.leader:
                steps = islice(GeneralComponent(a).prolongations(), 1 + bool(field.vanishing(a)))
                found.append([g for step in steps for g in step])
        return found

    @property
    def is_first_order(self) -> bool:
        order = self.space.order
        return len(order.unknowns) == len(order.derivations) == sum(self.p.leading_jet.orders) == 1

    @property
    def bound(self) -> int:
        """Prolongations that remove all essential singular components: Cohn's bound, or Levi's."""
        if self.is_first_order and self.singular:
            return self.p.leading_degree - 1
        bounds = (prepare(self.p, a).levi_bound for a, *_ in self.singular if function_jets(a))
        return max(bounds, default=0)

    def prolongations(self) -> Iterator[list[Polynomial]]:
        """Elements of the ideal that generate its part of order 0, 1, ... above that of ``p``."""
        generators = [self.p]
        while True:
            yield generators
            derivatives = [g.diff(k) for g in generators for k in self.space.order.derivations]
            system = [*generators, *filter(None, derivatives)]
            jets = sorted({i for g in system for i in g.jets}, key=self.space.keys.__getitem__)
            # The caller proves completeness, by a decomposition.
            # One inverse for the product is faster than one for each factor.
            nonzero, member = [product(self.space, self.p.separant.factors())], self.chain.contains
            found = basis(system, [jets[::-1]], nonzero, member=member, complete=False)
            generators = sorted(found, key=by_order)

    def _criterion(self, contains: Membership) -> str:
        if not contains(self.p.separant):
            return "the separant does not vanish on it"
        around = [equations for equations in self.singular if all(map(contains, equations))]
        if not around:
            return "it lies on no essential singular component"
        if not any(function_jets(a) for a, *_ in around) and self._follows_constants(contains):
            return "it is a limit of solutions with other values of the constants"
        with self.space.allowance(_WORK_FOR_AN_EXPANSION):
            if any(leader_in_lowest_form(f, contains) for f in self.p.factors()):
                return "a leader occurs in the lowest form of the expansion there (extends J.2.1)"
        return ""

    def _follows_constants(self, contains: Membership) -> bool:
        """Whether solutions at values that annul an ODE are limits of those at generic values.

        Along a line of values, the first term of ``p`` is a combination of its derivatives by the
        constants. Where their Wronskian vanishes, the solutions annul one such combination. If that
        is not the zero polynomial, they continue along its line by Ritt's polygon process.
        """
        p = self.p
        rates = [p.partial(i) for i in p.jets if is_constant(self.space, i)]
        if len(self.space.order.derivations) > 1:
            return False
        for chosen in (c for k in range(len(rates)) for c in combinations(rates, k + 1)):
            wronskian = determinant([[q.prolong((k,)) for q in chosen] for k in range(len(chosen))])
            if contains(wronskian) and not all(map(contains, constant_parts(wronskian))):
                return True
        return False

    @cached
    def _critical(self) -> list[Chain]:
        """Prime families of solutions on which the derivative by one of the jets vanishes."""
        found = []
        for slot in sorted(self.p.jets, key=self.space.keys.__getitem__, reverse=True):
            with self.space.allowance(_WORK_FOR_WIDER_FAMILIES):
                found += _primes(cases([Branch.of(self.space, [self.p, self.p.partial(slot)])]))
        return list({chain.elements: chain for chain in found}.values())

    def reason_inside(self, contains: Membership) -> str:
        """Why a prime ideal that holds ``p`` holds the general component, or an empty string.

        A limit of limits is a limit. That reaches further than one expansion: ``y = v = 0`` lies on
        the general solution of ``v'*y'**2 = v*y`` because all of ``v = 0`` does, but the solutions
        that tend to it are exponentially small, and no power series in a constant.
        """
        if reason := self._criterion(contains):
            return reason
        for wider in self._critical:
            if _holds(wider, contains) and self._criterion(wider.contains):
                return "it is a limit of other solutions that lie on the general one"
        return ""

    def reason_outside(self, a: Polynomial) -> str:
        """Why the general solution of ``a`` is not part of this one, or an empty string."""
        preparation = prepare(self.p, a)
        if a.leader != self.p.leader and preparation.is_essential:
            return "it is an essential singular component, by the Low Power Theorem"
        for low in preparation.congruence:
            if all(dominates(m, low) for m in preparation.terms) and all(
                self.chain.is_regular(a.prolong(operator)) for operator in low
            ):
                return "one monomial of its preparation equation is dominated by all others (J.2.3)"
        return ""

    def unsettled(self, found: list[Case]) -> list[Chain]:
        """The primes of some cases that are not proved to lie on the general solution."""
        primes = prune(_primes(found))
        inside = [c for c in primes if self.reason_inside(c.contains)]
        return [c for c in primes if not any(d is c or is_proved_inside(d, c) for d in inside)]


class BasisSearch:
    """Algorithm J.1: add elements of the general component until no other component is left.

    Every solution of ``p`` outside the general one annuls an essential singular polynomial.
    So the stopping test (H.3.5) only needs to decompose those.
    """

    def __init__(self, general: GeneralComponent) -> None:
        self.general = general
        self.elements = [general.p]
        self._start = cases(Branch.of(general.space, system) for system in general.singular)
        self._cases = self._start
        self.open = general.unsettled(self._cases)

    def steps(self, limit: int) -> Iterator[list[Polynomial]]:
        """Prolong up to ``limit`` times, or until nothing is ``open``; yield each prolongation."""
        prolongations = self.general.prolongations()
        for k in count():
            if not self.open or k > limit:
                break
            generators = next(prolongations)
            for g in generators:
                if not all(chain.contains(g) for chain in self.open):
                    remaining = refine(self.general.space, self._cases, [g], ())
                    self.open = self.general.unsettled(remaining)
                    self._cases = remaining
                    self.elements.append(g)
            yield generators

    def minimal(self) -> list[Polynomial]:
        """The elements of a finished search, without those that it does not need."""
        kept = self.elements[1:]
        for g in kept[-2::-1]:
            others = [other for other in kept if other is not g]
            if not self.general.unsettled(refine(self.general.space, self._start, others, ())):
                kept = others
        return [self.elements[0], *kept]


def jet_ideal(p: Polynomial) -> list[Polynomial]:
    """For a first-order ``p`` of degree ``m``, the proved basis of N.3.

    It is the lexicographic Groebner basis of the relations among ``x, y, ..., y^(m)`` on the
    general solution, with ``x`` as the last variable.
    """
    space = p.space
    system = [p.prolong((k,)) for k in range(p.leading_degree)]
    slots = {i for g in system for i in g.degrees}
    main = [i for i in slots if space.is_jet[i] or space.successor(i, 0) is not None]
    main.sort(key=space.keys.__getitem__, reverse=True)
    return basis(system, [[i] for i in main], [p.separant], member=Chain(space, [p]).contains)
