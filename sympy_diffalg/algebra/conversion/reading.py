"""From SymPy expressions to the kernel."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, NamedTuple

from sympy import (
    Abs,
    Basic,
    Derivative,
    Dummy,
    Expr,
    Float,
    Heaviside,
    Indexed,
    Integral,
    Max,
    Min,
    Ne,
    Piecewise,
    Pow,
    Rational,
    S,
    Symbol,
    log,
    sign,
    sin,
    srepr,
)
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from ...errors import ZeroDivisorError
from ...kernel.chain import Chain
from ...kernel.jets import Coefficient, JetIndex, Variable
from ...kernel.polynomial import Polynomial, balanced_sum
from ...kernel.reduction import product
from ...kernel.space import JetSpace
from ..base import NOT_FINITE
from ..functions.enclosure import enclosure
from ..functions.families import Family, composite, evaluated, expanded, family_powers, rewritten
from ..functions.special import argument_of, parameters_of, row_of, singular_points, singular_value
from ..jet import Jet
from ..ranking import read_unknown, two_argument_lists
from ..ring import DifferentialRing, alphabet
from .applications import Application, application, is_jet
from .entry import entered
from .sizes import MAX_ORDER, SIMPLER_NUMBER, check_count, check_power


class Fraction(NamedTuple):
    numerator: Polynomial
    denominator: Polynomial

    def __add__(self, other: Any) -> Fraction:
        (a, b), (c, d) = self, other
        if b == d:
            return Fraction(a + c, b)
        common = b.gcd(d)
        return Fraction(a * (d / common) + c * (b / common), b * (d / common))

    def __mul__(self, other: Any) -> Fraction:
        return Fraction(self.numerator * other.numerator, self.denominator * other.denominator)

    def __neg__(self) -> Fraction:
        return Fraction(-self.numerator, self.denominator)


def coefficient(ring: DifferentialRing, atom: Expr) -> Coefficient:
    """The generator of the coefficient field for an independent variable or a constant."""
    if type(atom) is Symbol:  # SymPy's printers are slow
        key = (atom.name, 0, repr(sorted(atom.assumptions0.items())))
    else:
        key = (str(atom), atom.dummy_index if isinstance(atom, Dummy) else 0, srepr(atom))
    return Coefficient(atom, key, ring.args[0].index(atom) if atom in ring.args[0] else None)


class Unsupported(ValueError):
    """A term, in ``term``, is none that a ring can hold."""

    term: Expr


class NotDefined(ZeroDivisorError):
    """A term has no value where its argument is singular, as ``log(y)`` has none at ``y = 0``."""


class NotAdjoined(KeyError):
    """A ring has no generator for a term."""


class Reader:
    """Converts expressions into one space, and notes the denominators that it meets.

    The generator of ``y**pi`` describes it only where ``y`` is not zero, and likewise for other
    functions at their singular points. So the reader asks ``vanishes`` about ``y``, and if the
    answer is yes, it reads the value that the term has there.
    """

    def __init__(
        self,
        ring: DifferentialRing,
        space: JetSpace | None = None,
        vanishes: Callable[[Expr], bool] | None = None,
    ) -> None:
        self.ring, self.alphabet, self.vanishes = ring, alphabet(ring), vanishes
        self.space = space or JetSpace(self.alphabet.order)
        self.denominators: dict[Expr, Polynomial] = {}
        self.doubtful: list[Expr] = []  # terms read as zero that may also be undefined
        self._unknowns = {f: i for i, f in enumerate(self.alphabet.listed)}
        self._one = Polynomial.constant(self.space, 1)
        self._known: dict[Expr, Fraction] = {}

    @staticmethod
    def on(ring: DifferentialRing, chain: Chain) -> Reader:
        """A reader for the solutions of a chain, which computes in the chain's space."""
        reader = Reader(ring, chain.space)
        reader.vanishes = cache(lambda h: chain.contains(reader.fresh().fraction(h).numerator))
        return reader

    def fresh(self) -> Reader:
        """The same reader, without the denominators that it has met."""
        return Reader(self.ring, self.space, self.vanishes)

    def with_alias(self, name: Symbol, generator: Expr) -> Reader:
        """Let a symbol stand for a generator, whose powers SymPy would evaluate."""
        self._known[name] = self.generator(generator)
        return self

    def system(self, system: Iterable[Basic]) -> tuple[list[Polynomial], list[Polynomial]]:
        """The equations and the inequations of some ``relations``."""
        equations: list[Polynomial] = []
        inequations: list[Polynomial] = []
        for relation in system:
            if isinstance(relation, Relational):
                # Side by side, so that no denominator cancels unseen.
                p = (self.fraction(relation.lhs) + -self.fraction(relation.rhs)).numerator
            else:
                p = self.fraction(relation).numerator
            (inequations if isinstance(relation, Ne) else equations).append(p)
        return equations, [*inequations, *self.denominators.values()]

    def polynomial(self, expr: Expr) -> Fraction:
        """An element of the ring: its denominator lies in the coefficient field."""
        result = self.fraction(expr)
        for base, p in self.denominators.items():
            if not p.is_coefficient:
                raise ValueError(
                    f"the denominator {base} involves an unknown, but a polynomial is needed; "
                    "take the numerator"
                )
        return result

    def fraction(self, expr: Expr) -> Fraction:
        if expr.is_Rational:
            under = self._one if expr.q == 1 else Polynomial.constant(self.space, expr.q)
            return Fraction(Polynomial.constant(self.space, expr.p), under)
        if expr.is_Add:
            terms = list(map(self.fraction, expr.args))
            if all(b is self._one for _, b in terms):
                total = Polynomial(self.space, balanced_sum([a.raw for a, _ in terms]))
                return Fraction(total, self._one)
            return balanced_sum(terms)
        if expr.is_Mul:
            above, unders = zip(*map(self.fraction, expr.args), strict=True)
            below = [b for b in unders if b is not self._one]
            return Fraction(
                product(self.space, above), product(self.space, below) if below else self._one
            )
        if expr not in self._known:
            self._known[expr] = self._factor(expr)
        return self._known[expr]

    def _factor(self, expr: Expr) -> Fraction:
        if is_jet(expr) and (expr.expr if expr.is_Derivative else expr) in self._unknowns:
            return self._atom(self.alphabet.jet_index(expr))
        if expr.is_Pow and expr.exp.is_Integer and (expr.base.is_Symbol or is_jet(expr.base)):
            return self._power(expr.base, self.fraction(expr.base), int(expr.exp))
        if isinstance(expr, Float | Jet):
            return self.fraction(entered(expr))
        if (found := composite(expr, self.alphabet.named)) is not None:
            return self._composite(found)
        if isinstance(expr, AppliedUndef | Derivative) and (found := application(expr)):
            self._function(found.base)
            return self._atom(self.alphabet.jet_index(expr))
        if (other := rewritten(expr)) is not None:
            if isinstance(expr, Derivative):
                self.fraction(expr.expr)
            return self.fraction(other)
        if (parts := family_powers(expr)) is not None:
            return self._adjoined(expr, parts)
        if expr.is_Pow:
            return self._power(expr.base, self.fraction(expr.base), int(expanded(expr.exp)))
        if isinstance(expr, Derivative):
            self.fraction(expr.expr)
            raise ValueError(f"the order of {expr} must be an integer")
        return self._atom(self.variable(expr))

    def _atom(self, variable: Variable) -> Fraction:
        return Fraction(Polynomial.variable(self.space, variable), self._one)

    def _power(self, base: Expr, value: Fraction, exponent: int) -> Fraction:
        top, bottom = value
        for p in value:
            check_power(base, p, abs(exponent))
        if exponent < 0:
            if not top:
                raise ValueError(f"the denominator {base} is zero")
            self.denominators[base] = top
            top, bottom = bottom, top
        return Fraction(top ** abs(exponent), bottom ** abs(exponent))

    def generator(self, g: Expr) -> Fraction:
        """The variable of the kernel for an adjoined function or number."""
        is_jet = g in self.alphabet.family_of
        return self._atom(self.alphabet.jet_index(g) if is_jet else coefficient(self.ring, g))

    def _step(self, family: Family) -> Rational:
        if family not in self.alphabet.families:
            raise NotAdjoined(family)
        return self.alphabet.families[family]

    def _composite(self, found: Application) -> Fraction:
        for known in self._unknowns:
            if known.func == found.function:
                raise two_argument_lists(known, found.base)
        for argument in found.arguments:
            self.fraction(argument)
        if sum(found.orders) > self._step(family := Family("composite", found.base)):
            raise NotAdjoined(family)
        return self.generator(found.expr())

    def _is_zero_here(self, h: Expr) -> bool:
        return (
            self.vanishes is not None
            and h.has(*self.alphabet.unknown)
            and self.vanishes(expanded(h))
        )

    def singular_point(self, term: Expr) -> Expr | None:
        """The value of a term's argument or base, if the term is read at a singular point."""
        if self.vanishes is None:
            return None
        if row_of(term):
            z = argument_of(term)
            return next((a for a in singular_points(term) if self._is_zero_here(z - a)), None)
        if term.is_Pow and expanded(term.exp).is_Rational:
            # A root has a pole only in its derivative, which only a function of it needs.
            if (
                expanded(term.exp).is_Integer
                or expanded(term.base) not in self.alphabet.inner_radicands
            ):
                return None
        elif not term.is_Pow and not isinstance(term, log):
            return None
        return S.Zero if self._is_zero_here(term.args[0]) else None

    def _at_singular_point(self, term: Expr, point: Expr) -> Fraction:
        value = (
            S.Zero**S.NegativeOne
            if isinstance(term, log)
            else Pow(0, term.args[-1], evaluate=False)
        )
        if row_of(term) and (value := singular_value(term, point)) is None:
            return self.generator(term)
        if value.is_Pow and value.base == 0:
            exponent = expanded(value.exp)
            sign = enclosure(exponent) if exponent.is_number else None
            if exponent == 0 or self._is_zero_here(exponent):
                value = S.One
            elif sign is None or not sign.real <= 0:
                value = S.Zero
                self.doubtful += [] if sign is not None and sign.real > 0 else [term]
            else:
                value = S.ComplexInfinity
        if value.has(*NOT_FINITE):
            argument = argument_of(term) if row_of(term) else term.args[0]
            raise NotDefined(f"{term} is not defined where {argument} = {point}")
        return self.fraction(value)

    def _check(self, term: Expr, family: Family) -> None:
        """Report any fault inside the arguments by name."""
        if row := row_of(term):
            fixed = term.args if row.is_constant else parameters_of(term)
            if any(part.has(*self.ring.derivations) for part in fixed):
                raise _refusal(term)
        for inner in (family.monomial, *family.inner):
            self.fraction(inner)

    def _adjoined(self, expr: Expr, parts: list[tuple[Family, Rational]]) -> Fraction:
        """A product of powers of generators, or a sine or cosine by the addition theorem."""
        for family, q in parts:
            if not evaluated(family, q):
                self._check(expr, family)
        if (point := self.singular_point(expr)) is not None:
            return self._at_singular_point(expr, point)
        real, imaginary = Fraction(self._one, self._one), Fraction(self._one - 1, self._one)
        for family, q in parts:
            if other := evaluated(family, q):
                count, generators = other
                turn = list(map(self.fraction, generators))
            else:
                if not (ratio := q / self._step(family)).is_Integer:
                    raise NotAdjoined(family)
                count, generators = int(ratio), family.generators(self._step(family))
                turn = list(map(self.generator, generators))
            if family.kind != "angle":
                real *= self._power(generators[0], turn[0], count)
                continue
            what = f"the multiple of the smallest angle in {expr}"
            check_count(what, count, MAX_ORDER, SIMPLER_NUMBER)
            c, s = turn[0], turn[1] if count > 0 else -turn[1]
            for _ in range(abs(count)):
                real, imaginary = real * c + -imaginary * s, real * s + imaginary * c
        return imaginary if isinstance(expr, sin) and parts[0][0].kind == "angle" else real

    def variable(self, atom: Expr) -> Variable:
        """The kernel's variable for an unknown, an independent variable or a constant."""
        derivations = self.ring.args[0]
        if atom in self._unknowns:
            return JetIndex(self._function(atom), (0,) * len(derivations))
        if isinstance(atom, Symbol) and atom.is_commutative:
            for f in self._unknowns:
                if isinstance(f, AppliedUndef) and f.name == atom.name and atom not in derivations:
                    raise ValueError(
                        f"the symbol {atom} has the name of the function {f}; "
                        f"write {f}, or rename the constant"
                    )
            return coefficient(self.ring, atom)
        if atom is S.Pi or (isinstance(atom, Indexed) and not atom.has(AppliedUndef, *derivations)):
            return coefficient(self.ring, atom)
        raise _refusal(atom)

    def _function(self, f: Expr) -> int:
        if f not in self._unknowns:
            for known in self._unknowns:
                if known.func == f.func:
                    raise two_argument_lists(known, f)
            raise ValueError(f"{read_unknown(f)} is not in {self.ring}; add it to the ranking")
        return self._unknowns[f]


def _refusal(term: Expr) -> Unsupported:
    if isinstance(term, Integral):
        remedy = "only indefinite integrals are accepted, so name it as a new function or symbol"
    elif term in NOT_FINITE:
        remedy = "coefficients must be finite"
    elif not term.is_commutative:
        remedy = "use commutative symbols"
    elif isinstance(term, Abs | sign | Piecewise | Heaviside | Min | Max):
        remedy = f"{term.func.__name__} is not analytic, so treat each of its cases separately"
    elif not term.has(AppliedUndef) and term.is_number:
        remedy = "replace it by a symbol"
    else:
        remedy = "name it as a new function, and add a polynomial equation that defines it"
    error = Unsupported(f"{term} is not rational in the unknowns and their variables; {remedy}")
    error.term = term
    return error
