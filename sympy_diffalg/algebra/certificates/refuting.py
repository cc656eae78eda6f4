"""The witness for a polynomial that is not in an ideal.

The kernel finds a zero of a chain. Here its values become Taylor polynomials, and the adjoined
functions get their true values: to the kernel ``sin(1)`` is one more generic constant. An equation
that binds such a function may fail, so there each attempt is checked by substitution.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from flint import fmpq
from sympy import Add, Basic, Expr, Integral, Mul, Symbol, Tuple, count_ops, numbered_symbols

from ...elimination.certificates.zeros import Singular, Zero
from ...errors import UndecidedError
from ...kernel.chain import Chain
from ...kernel.field import Value, as_fraction, element
from ...kernel.jets import JetIndex
from ...kernel.membership import is_member
from ...kernel.polynomial import Polynomial
from ...kernel.taylor import Expansion, jets_up_to, multifactorial, operators
from ..base import NOT_FINITE
from ..chain import RegularDifferentialChain
from ..conversion.applications import substituted
from ..conversion.reading import Reader, coefficient
from ..conversion.systems import relations
from ..conversion.writing import Writer
from ..roots import all_roots
from .witness import Witness, order_of

_ATTEMPTS = 48  # for a zero with rational values, or with the true values of adjoined functions
_MOST_ATTEMPTS = 2000  # the last draw from 20,000 integers
_WORK_FOR_RATIONAL_VALUES = 10_000_000


class _Refutation:
    """The search on one chain, which must not contain ``p``."""

    def __init__(self, chain: Chain, reader: Reader, p: Expr, system: Sequence[Basic]) -> None:
        self.chain, self.ring, self.p, self.system = chain, reader.ring, p, system
        self.letters, self.order = reader.alphabet, order_of(Tuple(p, *system)) + 2
        self.equations, self.nonzero = reader.system(system)
        self.nonzero += [*reader.fraction(p), *reader.denominators.values()]
        taken = Tuple(p, *system).atoms(Symbol)
        self.names = dict(
            zip(chain.elements, numbered_symbols("alpha", start=1, exclude=taken), strict=False)
        )
        self.writer = Writer(self.ring)
        self.writer.rename({t.leading_jet: name for t, name in self.names.items()})

    def _written(self, zero: Zero, value: Value) -> Expr:
        return self.writer.fraction(*as_fraction(zero.tower, value))

    def _point(self, zero: Zero) -> dict[Expr, Expr]:
        return {
            x: self._written(zero, zero.value(coefficient(self.ring, x)))
            for x in self.ring.derivations
        }

    def _true_value(self, zero: Zero, jet: JetIndex) -> Value:
        g = Writer(self.ring).atom(jet)
        inner = {
            j: self._written(zero, zero.value(self.letters.jet_index(j)))
            for j in self.letters.jets_inside(g)
        }
        if g.has(Integral):
            raise UndecidedError(f"{self.p} does not follow, but {g} has no value for a witness")
        if (value := substituted(g, inner | self._point(zero))).has(*NOT_FINITE):
            raise Singular
        if value.is_Rational:
            return fmpq(value.p, value.q)
        return element(zero.tower, Polynomial.variable(zero.space, coefficient(self.ring, value)))

    def _zeros(self, attempts: int) -> Iterator[Zero]:
        for attempt in range(attempts):
            with suppress(Singular):
                yield Zero(self.chain, self.nonzero, attempt, self._true_value)

    def _roots(self, zero: Zero) -> tuple[dict[Expr, Expr], dict[Expr, Expr]]:
        """The closed forms of the algebraic values if all are square roots, or their equations."""
        roots = {
            self.writer.leader(t): self.writer.expr(t.canonical()) for t in zero.tower.elements
        }
        if all(
            t.leading_degree == 2 and len(zero.tower.levels.keys() & t.degrees) == 1
            for t in zero.tower.elements
        ):
            return {a: all_roots(f, a)[-1] for a, f in roots.items()}, {}
        return {}, roots

    def _witness(self, zero: Zero) -> Witness:
        point, (closed, roots) = self._point(zero), self._roots(zero)
        offsets = [x - a for x, a in point.items()]

        def term(jet: JetIndex) -> Expr:
            c = self._written(zero, zero.value(jet) / multifactorial(jet.orders)).xreplace(closed)
            c = min(c, c.cancel(), key=count_ops) if self.ring.adjoined else c
            return Mul(c, *map(pow, offsets, jet.orders))

        solution = {
            f: Add(*map(term, jets_up_to(zero.space.order, number, self.order - 1)))
            for number, f in enumerate(self.letters.listed)
        }
        return Witness(self.p, solution, point, self.order, self.system, roots)

    def _solves(self, zero: Zero) -> bool:
        """Whether the equations vanish as far as the Taylor polynomials reach."""
        space = zero.space
        for f in self.equations:
            series, own = Expansion(f, zero.value), (sum(space.jet(i).orders) for i in f.jets)
            for order in range(self.order - max(own, default=0)):
                if any(series[index] for index in operators(len(space.order.derivations), order)):
                    return False
        return True

    def of_polynomials(self) -> Witness | None:
        if (best := next(self._zeros(_MOST_ATTEMPTS), None)) is None:
            return None
        with self.chain.space.allowance(_WORK_FOR_RATIONAL_VALUES):
            for zero in self._zeros(_ATTEMPTS) if best.degree > 1 else ():
                if (best := min(best, zero, key=lambda z: z.degree)).degree == 1:
                    break
        if not self._solves(best):
            raise AssertionError("a witness is false; please report this system")
        return self._witness(best)

    def with_functions(self) -> Witness | None:
        elements = self.chain.elements
        for zero in self._zeros(_ATTEMPTS):
            with suppress(Singular, UndecidedError):
                witness = self._witness(zero)
                claims = [(t, True) for t in elements]
                claims += [(h, False) for t in elements for h in (t.initial, t.separant)]
                values = ((self._written(zero, zero.at_point(q)), fact) for q, fact in claims)
                closed = self._roots(zero)[0]
                if (
                    all(witness._is_zero(v.xreplace(closed)) == fact for v, fact in values)
                    and witness.check()
                ):
                    return witness
        return None


def witness_of(
    chains: Iterable[RegularDifferentialChain], p: Expr, system: Sequence[Basic]
) -> Witness:
    """A solution of ``system`` on one of its chains, at which ``p`` is not zero."""
    for component in chains:
        for chain, reader in component._parts_for(p):
            if not is_member(chain, reader.fraction(p).numerator):
                search = _Refutation(chain, reader, p, system or relations(component))
                if (
                    found := search.with_functions()
                    if reader.ring.adjoined
                    else search.of_polynomials()
                ):
                    return found
    raise UndecidedError(
        f"{p} does not follow from the system, but no solution with exact values was found; "
        "try power_series_solution with initial values of your own"
    )
