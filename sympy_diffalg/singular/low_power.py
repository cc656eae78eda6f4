"""The preparation process and the Low Power Theorem (Hubert G.2, G.3 and I.4).

Let ``a = 0`` be a singular solution of ``p = 0``. *Preparation* writes a multiple of ``p`` as a
polynomial in ``a`` and its derivatives, much as one expands a function around a point. Near ``a =
0`` the terms of lowest degree dominate. If they are just a power of ``a``, no other solution can
approach, and the component is essential. If they hold a derivative of ``a``, they have nonzero
solutions, and it is not. That is Ritt's Low Power Theorem.

Ranked constants add one kind of component: values at which ``p`` vanishes for all functions. At any
other values, ``p`` is still a nonzero polynomial that the solution annuls. Move the constants from
there along a generic line. Ritt's polygon process then continues the solution as a series in the
parameter of the line, so it is a limit of solutions with generic constants.
"""

from __future__ import annotations

from collections import Counter
from itertools import product as cartesian
from math import comb
from typing import NamedTuple

from ..elimination.branch import Branch
from ..elimination.completion import Completion
from ..elimination.decomposition import each_case
from ..elimination.primes import prime_components
from ..elimination.redundancy import in_order
from ..kernel.chain import Chain
from ..kernel.groebner.ideals import auxiliary
from ..kernel.jets import Operator
from ..kernel.polynomial import Polynomial, gcd_of
from ..kernel.reduction import Reducer, lowest_terms, product, pseudo_remainder
from ..kernel.subresultants import pseudo_divide
from .loci import Coefficients, Locus, function_jets

Monomial = tuple[Operator, ...]
"""A product of derivatives of ``a``: one operator for each factor, sorted."""


class Preparation(NamedTuple):
    """``multiplier*p`` in the derivatives of ``a``, which divides no coefficient."""

    multiplier: Polynomial
    terms: dict[Monomial, Polynomial]

    @property
    def low_degree(self) -> int:
        return min(map(len, self.terms))

    @property
    def congruence(self) -> dict[Monomial, Polynomial]:
        return {m: c for m, c in self.terms.items() if len(m) == self.low_degree}

    @property
    def is_essential(self) -> bool:
        """The Low Power Theorem, for an irreducible ``a``."""
        return self.low_degree > 0 and not any(map(weight, self.congruence))

    @property
    def levi_bound(self) -> int:
        """So many prolongations separate an essential component from the general one (H.3.1)."""
        mu = len(self.multiplier.space.order.derivations)
        rho, kappa = self.low_degree, max(map(weight, self.terms))
        if mu <= 1:
            return max(kappa - 1, 0) * (kappa * (rho - 1) + 1)
        r = -(-kappa * (mu + 1) // mu)
        return kappa * ((rho - 1) * comb(mu + r, r) if rho > 1 else 1)


def weight(monomial: Monomial) -> int:
    return sum(map(sum, monomial))


def dominates(high: Monomial, low: Monomial) -> bool:
    """Kolchin's relation (J.2.2). Only derivatives that divide a factor of ``low`` can break it."""

    def above(monomial: Monomial, theta: Operator) -> Counter[Operator]:
        return Counter(op for op in monomial if all(map(int.__ge__, op, theta)))

    corners = {theta for op in low for theta in cartesian(*(range(n + 1) for n in op))}
    parts = ((above(low, theta), above(high, theta)) for theta in corners)
    return all(a.total() < b.total() or a == b for a, b in parts)


def prepare(p: Polynomial, a: Polynomial, field: Reducer | None = None) -> Preparation:
    """Algorithm G.2.2. ``field`` reduces by the equations of adjoined coefficients."""
    space, reducer, field = p.space, Reducer([a]), field or Reducer(())
    multipliers: list[Polynomial] = []
    marks: dict[int, Operator] = {}  # the variable that stands for each derivative of a

    def mark(operator: Operator) -> Polynomial:
        z = auxiliary(space, len(marks))
        marks[next(iter(z.degrees))] = operator
        return z

    while slots := [i for i in p.jets if reducer.ancestor(space, i)]:
        operator = space.jet(max(slots, key=space.keys.__getitem__)).over(a.leading_jet)
        p = pseudo_remainder(p, a.prolong(operator) - mark(operator), multipliers)
    parts: dict[Monomial, Polynomial] = {(): field.reduce(p, multipliers=multipliers)}
    for slot, operator in marks.items():
        parts = {
            (*m, *[operator] * k): c
            for m, part in parts.items()
            for k, c in part.coefficients(slot).items()
        }
    origin, terms = (0,) * len(space.order.derivations), []
    for monomial, c in parts.items():
        scale = Polynomial.constant(space, 1)  # not 1 if a divides only modulo the field
        while (excess := c.degree(a.leader) - a.leading_degree) >= 0:
            quotient, rest = pseudo_divide(c, a, a.leader)
            if field.reduce(rest):
                break
            c, scale = lowest_terms(quotient, scale * a.initial ** (excess + 1))
            monomial = (*monomial, origin)
        terms.append((tuple(sorted(monomial)), c, scale))
    scales = product(space, dict.fromkeys(scale for _, _, scale in terms))
    multiplier = product(space, multipliers) * scales
    scaled = {monomial: c * (scales / scale) for monomial, c, scale in terms}
    common = gcd_of([multiplier, *scaled.values()]).canonical() * multiplier.sign
    return Preparation(multiplier / common, {m: c / common for m, c in scaled.items()})


def essential_part(p: Polynomial, a: Polynomial) -> list[Polynomial]:
    """The factors of a squarefree ``a`` that give essential components, by gcds alone (I.4.2)."""
    if a.is_coefficient:
        return []
    congruence = prepare(p, a).congruence
    if mixed := [c for monomial, c in congruence.items() if weight(monomial)]:
        return essential_part(p, gcd_of([a, *mixed]))
    ((monomial, c),) = congruence.items()
    rest = a.gcd(c)
    return [a / rest] * (bool(monomial) and not (a / rest).is_coefficient) + essential_part(p, rest)


def defining_polynomial(chain: Chain) -> Polynomial | None:
    """The one element of a chain that is led by an unknown function, if there is just one."""
    own = [q for q in chain.elements if q.leader in function_jets(q)]
    return own[0] if len(own) == 1 else None


def prepare_by_chain(p: Polynomial, chain: Chain) -> Preparation | None:
    a = defining_polynomial(chain)
    return prepare(p, a, Reducer(q for q in chain.elements if q is not a)) if a else None


class _OneBoundUnknown(Completion):
    """Each component of one equation leaves all unknowns but one free (Ritt's component theorem).

    So its generic zero lies on no branch that has leaders in two unknowns.
    """

    def excludes(self, branch: Branch, equation: Polynomial) -> bool:
        bound = {p.leading_jet.function for p in branch.triangular.values()}
        return sum(branch.space.order.unknowns[f].is_ranked for f in bound) > 1


def essential_chains(p: Polynomial, field: Coefficients) -> list[Chain]:
    """The minimal decomposition: prime (G.4), or regular if the space does not factor (I.4.1).

    By the component theorem only chains of one polynomial can be essential, and those of the values
    of the constants at which there is no equation.
    """
    space = p.space
    branch = Branch.of(space, [p, *field.equations], list(field.inequations))
    cases = each_case(_OneBoundUnknown([branch]), None)
    chains = [c for case in cases for c in case.chains if defining_polynomial(c)]
    chains = [c for c in chains if not Locus(c).equations]
    if space.factors_fully:
        primes = (prime for chain in chains for prime in prime_components(chain))
        chains = [c for c in primes if (found := prepare_by_chain(p, c)) and found.is_essential]
    else:
        parts = (b for chain in chains for b in essential_part(p, chain.elements[0]))
        chains = [Chain(space, [b.unsigned()]) for b in parts]
    return in_order(filter(field.admits, [*chains, *(s.chain for s in field.vanishing(p))]))
