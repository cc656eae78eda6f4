"""The certificate for a member of an ideal, in terms of the system as it was typed.

The kernel works with numerators, and with the equations that define the adjoined functions. A
numerator is its equation times the denominator, so Leibniz's rule brings the equation back. A
definition is zero as a function, so its terms are left out.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

from sympy import Basic, Expr, Mul, Ne, Pow, Tuple, default_sort_key, exp

from ...elimination.certificates.facts import Fact, Step, unfolded
from ...elimination.certificates.identity import Claim, Identity, find_identity
from ...errors import UndecidedError
from ...kernel.field import as_fraction
from ...kernel.jets import JetIndex
from ...kernel.polynomial import Polynomial
from ...kernel.reduction import lowest_terms, product
from ...kernel.tower import Tower
from ..conversion.reading import Fraction, Reader
from ..conversion.systems import expression
from ..conversion.writing import Writer
from ..functions.definitions import definitions
from ..functions.zero import is_zero
from ..ring import DifferentialRing, adjoining, deepened
from .certificate import Certificate

_WORK = 1_000_000_000  # about twenty seconds


class _Proof:
    """A claim in SymPy's terms and in the kernel's."""

    def __init__(self, ring: DifferentialRing, system: Sequence[Basic], p: Expr) -> None:
        ring = self.ring = deepened(adjoining(ring, [p]), [p, *system], by=2)
        reader, self.writer, self.p = Reader(ring), Writer(ring), p
        self.unknown = reader.alphabet.unknown
        self.equations = [expression(r) for r in system if not isinstance(r, Ne)]
        self.fractions = list(map(reader.fraction, self.equations))
        self.goal = reader.fraction(p)
        typed = [r.lhs - r.rhs for r in system if isinstance(r, Ne)]
        reader.system(system)
        defining, singular = definitions(reader)
        # Each expression that is not zero, as a fraction with no unknown in its denominator.
        self.nonzero: dict[Expr, Fraction] = {}
        for h in [*typed, *reader.denominators, *map(self.writer.expr, singular)]:
            top, under = fraction = reader.fraction(h)
            if not under.is_coefficient:
                h, fraction = self.writer.expr(top), Fraction(top, under / under)
            if not top or h.has(*self.unknown) and h.func is not exp:
                self.nonzero[h] = fraction
        self.claim = Claim(
            self.goal.numerator,
            [*(f.numerator for f in self.fractions), *defining],
            [h.numerator for h in self.nonzero.values()],
            self._is_never_zero if ring.adjoined else None,
        )
        self._is_not_zero = cache(lambda h: is_zero(h) is False)

    def _is_never_zero(self, factor: Polynomial) -> bool:
        unknowns = factor.space.order.unknowns
        if any(unknowns[factor.space.jet(i).function].is_ranked for i in factor.jets):
            return False
        h = self.writer.expr(factor)
        return h.func is exp or (not h.has(*self.unknown) and self._is_not_zero(h))

    def _terms(self, identity: Identity, divisor: Polynomial) -> list[tuple[Expr, int, list[Expr]]]:
        space = divisor.space
        one, origin = divisor / divisor, (0,) * len(self.ring.derivations)
        typed = {Fact(f.numerator): i for i, f in enumerate(self.fractions)}
        numerators = [
            Fact(f.value, [Step(one, self.fractions[i].denominator, f, origin)])
            for f, i in typed.items()
        ]
        steps = [
            Step(one, c, numerators[i], operator)
            for (i, operator), c in identity.terms.items()
            if i < len(numerators)
        ]
        form = unfolded(Fact(one, steps, divisor)) if steps else {}
        terms = []
        for f, operator in sorted(form, key=lambda key: JetIndex(typed[key[0]], key[1]).listing()):
            cofactor = self.writer.fraction(
                *lowest_terms(*as_fraction(Tower(space), form[f, operator]))
            )
            variables = [
                x for x, n in zip(self.ring.derivations, operator, strict=True) for _ in range(n)
            ]
            terms += [(cofactor, typed[f], variables)] if cofactor != 0 else []
        return terms

    def certificate(self, identity: Identity) -> Certificate:
        powers = {h: n for h, n in zip(self.nonzero, identity.exponents, strict=True) if n}
        below = [identity.scale, *(self.nonzero[h].denominator ** n for h, n in powers.items())]
        under = self.goal.denominator
        safe = product(
            under.space, (f**e for f, e in under.factorization() if self._is_never_zero(f))
        )
        pole = (under / safe).without_coefficient_factor()
        below.append((under / pole) ** identity.power)
        if identity.power and not pole.is_one:
            h = self.writer.expr(pole)
            powers[h] = powers.get(h, 0) + identity.power
        terms = self._terms(identity, product(under.space, below))
        multiplier = Mul(*(h**n for h, n in powers.items()))
        power = 1 if self.p == 1 else identity.power
        found = Certificate(self.p, multiplier, power, terms, self.equations, powers)
        if not self.ring.adjoined:
            return found
        # The derivative of a root has a pole, at which the identity says nothing.
        parts = Tuple(found.as_eq().rhs, *(c for c, _, _ in terms))
        poles = (w.base for w in parts.atoms(Pow) if not w.exp.is_positive)
        more = sorted((h for h in poles if h.has(*self.unknown)), key=default_sort_key)
        return Certificate(
            self.p, multiplier, power, terms, self.equations, dict.fromkeys([*powers, *more])
        )


def certificate_of(
    ring: DifferentialRing, system: Sequence[Basic], p: Expr, effort: float
) -> Certificate:
    """The proof that ``p`` follows from a system, given that it does."""
    proof = _Proof(ring, system, p)
    if (identity := find_identity(proof.claim, effort * _WORK)) is None:
        claim = (
            "the system has no solution" if p == 1 else "this polynomial follows from the system"
        )
        cause = ""
        if proof.ring.adjoined:
            cause = f" There is none if that rests on the values of {proof.ring.adjoined}."
        raise UndecidedError(
            f"{claim}, but effort={effort} finds no identity that shows it. Raise the effort, or "
            f"add Ne(h, 0) to the system for the inequations h of a chain, to prove that case "
            f"alone.{cause}"
        )
    return proof.certificate(identity)
