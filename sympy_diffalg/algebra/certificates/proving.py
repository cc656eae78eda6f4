"""The certificate for a member of an ideal, in terms of the system as it was typed.

The kernel works with numerators, and with the equations that define the adjoined functions. A
numerator is its equation times the denominator, so Leibniz's rule brings the equation back. A
definition is zero as a function, so its terms are left out.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import cache, partial

from sympy import Basic, Eq, Expr, Mul, Ne, Pow, Tuple, default_sort_key, exp

from ...elimination.branch import Choices
from ...elimination.certificates.cases import by_cases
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
from .cases import ProofByCases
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
            [*defining, *(f.numerator for f in self.fractions)],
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

    def _terms(
        self, identity: Identity, divisor: Polynomial, fractions: list[Fraction]
    ) -> list[tuple[Expr, int, list[Expr]]]:
        space, variables = divisor.space, self.ring.derivations
        one, origin = Polynomial.constant(space, 1), (0,) * len(variables)
        typed = {Fact(f.numerator): i for i, f in enumerate(fractions)}
        numerators = [
            Fact(f.value, [Step(one, fractions[i].denominator, f, origin)])
            for f, i in typed.items()
        ]
        skipped = len(self.claim.equations) - len(self.fractions)
        steps = [
            Step(one, c, numerators[i - skipped], operator)
            for (i, operator), c in identity.terms.items()
            if i >= skipped
        ]
        form = unfolded(Fact(one, steps, divisor)) if steps else {}
        terms = []
        for f, operator in sorted(form, key=lambda key: JetIndex(typed[key[0]], key[1]).listing()):
            cofactor = self.writer.fraction(
                *lowest_terms(*as_fraction(Tower(space), form[f, operator]))
            )
            word = [x for x, n in zip(variables, operator, strict=True) for _ in range(n)]
            terms += [(cofactor, typed[f], word)] if cofactor != 0 else []
        return terms

    def certificate(self, identity: Identity, choices: Choices = ()) -> Certificate:
        write, under = self.writer.expr, self.goal.denominator
        one = Polynomial.constant(under.space, 1)
        zero = [q for q, vanishes in choices if vanishes]
        nonzero = [(h, fraction.denominator) for h, fraction in self.nonzero.items()]
        nonzero += [(write(q), one) for q, vanishes in choices if not vanishes]
        safe = product(
            one.space, (f**e for f, e in under.factorization() if self._is_never_zero(f))
        )
        pole = (under / safe).without_coefficient_factor()
        powers: Counter[Expr] = Counter({} if pole.is_one else {write(pole): identity.power})
        divisor = identity.scale * (under / pole) ** identity.power
        for (h, below), n in zip(nonzero, identity.exponents, strict=True):
            powers[h] += n
            divisor *= below**n
        fractions = [*self.fractions, *(Fraction(q, one) for q in zero)]
        found = partial(
            Certificate,
            self.p,
            Mul(*(h**n for h, n in powers.items())),
            1 if self.p == 1 else identity.power,
            terms := self._terms(identity, divisor, fractions),
            [*self.equations, *map(write, zero)],
        )
        assumed = list(+powers)
        if self.ring.adjoined:
            # The derivative of a root has a pole, at which the identity says nothing.
            parts = Tuple(found().as_eq().rhs, *(c for c, _, _ in terms))
            poles = (w.base for w in parts.atoms(Pow) if not w.exp.is_positive)
            assumed += sorted((h for h in poles if h.has(*self.unknown)), key=default_sort_key)
        return found(dict.fromkeys(assumed))

    def whole(self, work: float) -> Certificate | None:
        identity = find_identity(self.claim, work)
        return self.certificate(identity) if identity else None

    def in_cases(self, work: float) -> ProofByCases | None:
        found = None
        with self.claim.p.space.allowance(work):
            found = by_cases(self.claim)
        cases, always = [], []
        for choices, identity in found or ():
            conditions = [
                (Eq if vanishes else Ne)(self.writer.expr(q), 0, evaluate=False)
                for q, vanishes in choices
            ]
            cases.append((conditions, proof := self.certificate(identity, choices)))
            own = [r.lhs for r in conditions if isinstance(r, Ne)]
            always += [h for h in proof.inequations if h not in own]
        return ProofByCases(self.p, self.equations, dict.fromkeys(always), cases) if cases else None


def certificate_of(
    ring: DifferentialRing, system: Sequence[Basic], p: Expr, effort: float, cases: bool
) -> Certificate | ProofByCases:
    """The proof that ``p`` follows from a system, given that it does."""
    proof = _Proof(ring, system, p)
    if (found := (proof.in_cases if cases else proof.whole)(effort * _WORK)) is not None:
        return found
    claim = "the system has no solution" if p == 1 else "this polynomial follows from the system"
    remedy = "raise the effort" if cases else "pass cases=True, or raise the effort"
    if proof.ring.adjoined:
        remedy += f". There is none if that rests on the values of {proof.ring.adjoined}"
    raise UndecidedError(f"{claim}, but effort={effort} finds no identity that shows it; {remedy}")
