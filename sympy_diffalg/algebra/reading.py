"""From SymPy expressions to the kernel."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from sympy import (
    Abs,
    And,
    Basic,
    Derivative,
    Dummy,
    Eq,
    Expr,
    Float,
    Heaviside,
    Indexed,
    Integral,
    MatrixBase,
    Max,
    Min,
    Ne,
    Piecewise,
    Poly,
    Rational,
    S,
    Symbol,
    sign,
    sin,
    srepr,
)
from sympy.core.function import AppliedUndef, UndefinedFunction
from sympy.core.relational import Relational

from ..kernel.jets import Coefficient, JetIndex, Variable
from ..kernel.polynomial import Polynomial, balanced_sum
from ..kernel.space import JetSpace
from .base import NOT_FINITE, Structure, strict
from .entry import decimal, entered
from .functions.families import Family, family_powers, half_turns, rewritten
from .jet import Jet
from .ranking import read_unknown, two_argument_lists
from .ring import DifferentialRing, alphabet, infer_ring, widened
from .sizes import MAX_ORDER, check_count, check_expression, check_power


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


def expression(value: Any) -> Expr:
    """The ``Expr`` of a polynomial or a fraction; of an ``Eq``, the difference of its sides."""
    if isinstance(value, bool):
        raise TypeError(
            f"got the Python value {value}, which comes from == or !=; write Eq(a, b) or Ne(a, b)"
        )
    if isinstance(value, UndefinedFunction):
        read_unknown(value)
    value = strict(value)
    if isinstance(value, Poly | Structure) and hasattr(value, "as_expr"):
        return value.as_expr() if isinstance(value, Structure) else entered(value.as_expr())
    if isinstance(value, Eq):
        return expression(value.lhs) - expression(value.rhs)
    if value is S.true or value is S.false:
        return S.Zero if value else S.One
    if isinstance(value, Relational) and not isinstance(value, Ne):
        raise ValueError(
            f"the inequality {value} has no meaning over the complex numbers; "
            f"leave it out, or use Ne({value.lhs}, {value.rhs})"
        )
    if not isinstance(value, Expr) or value.is_Matrix:
        raise TypeError(f"{value} is not a scalar expression or an equation")
    check_expression(value)
    return entered(value)


def relations(system: Any) -> list[Basic]:
    """A system as a flat list of ``Expr``, ``Eq`` and ``Ne``."""
    if isinstance(system, dict):
        raise TypeError("a system cannot be a dict; write [Eq(k, v) for k, v in system.items()]")
    if isinstance(system, Structure) and hasattr(system, "inequations"):
        return [*system.equations, *(Ne(h, 0, evaluate=False) for h in system.inequations)]
    if isinstance(system, Structure) and isinstance(system, Iterable):
        raise TypeError("an ideal is a union of cases, not a system; pass one of its chains")
    if isinstance(system, And):
        system = system.args
    if isinstance(system, Eq) and system.lhs.is_Matrix:
        system = (system.lhs - system.rhs).as_explicit()
    if isinstance(system, MatrixBase) or (
        isinstance(system, Iterable) and not isinstance(system, str)
    ):
        found = [relation for part in system for relation in relations(part)]
        return sorted(found, key=Basic.sort_key) if isinstance(system, set | frozenset) else found
    if isinstance(system, Eq | Ne):
        return [system.func(expression(system.lhs), expression(system.rhs), evaluate=False)]
    return [expression(system)]


def read_system(
    system: Any, ranking: Any, arbitrary: Any = ()
) -> tuple[list[Basic], DifferentialRing]:
    """The relations of a system and their ring. Chains and polynomials bring their ranking."""
    parts = list(system) if isinstance(system, list | tuple | Iterator) else [system]
    given = relations(parts)
    if ranking is None:
        rings = list(dict.fromkeys(part.ring for part in parts if isinstance(part, Structure)))
        if len(rings) > 1:
            raise ValueError(f"the system mixes {rings[0]} and {rings[1]}; give a ranking")
        if rings:
            ranking = widened(rings[0], given)
    return given, infer_ring(given, ranking, arbitrary)


def coefficient(ring: DifferentialRing, atom: Expr) -> Coefficient:
    """The generator of the coefficient field for an independent variable or a constant."""
    key = (str(atom), atom.dummy_index if isinstance(atom, Dummy) else 0, srepr(atom))
    return Coefficient(atom, key, ring.args[0].index(atom) if atom in ring.args[0] else None)


class Reader:
    """Converts expressions into one space, and notes the denominators that it meets."""

    def __init__(self, ring: DifferentialRing, space: JetSpace | None = None) -> None:
        self.ring = ring
        self.space = space or JetSpace(alphabet(ring).order)
        self.denominators: dict[Expr, Polynomial] = {}
        self._unknowns = {f: i for i, f in enumerate(alphabet(ring).generators)}
        self._one = Polynomial.constant(self.space, 1)
        self._known: dict[Expr, Fraction] = {}

    def with_alias(self, name: Symbol, generator: Expr) -> Reader:
        """Let a symbol stand for a generator, whose powers SymPy would evaluate."""
        self._known[name] = self._generator(generator)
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
            return Fraction(*(Polynomial.constant(self.space, n) for n in (expr.p, expr.q)))
        if expr.is_Add:
            return balanced_sum([self.fraction(term) for term in expr.args])
        if expr.is_Mul:
            numerator = denominator = self._one
            for a, b in map(self.fraction, expr.args):
                numerator, denominator = numerator * a, denominator * b
            return Fraction(numerator, denominator)
        if expr not in self._known:
            self._known[expr] = self._factor(expr)
        return self._known[expr]

    def _factor(self, expr: Expr) -> Fraction:
        if isinstance(expr, Float):
            return self.fraction(decimal(expr))
        if (other := rewritten(expr)) is not None:
            return self.fraction(other)
        if (parts := family_powers(expr)) is not None:
            return self._elementary(expr, parts)
        if expr.is_Pow:
            exponent = decimal(expr.exp) if expr.exp.is_Float else expr.exp.expand()
            return self._power(expr.base, self.fraction(expr.base), int(exponent))
        if isinstance(expr, Jet):
            return self.fraction(expr.doit())
        if isinstance(expr, Derivative):
            jet = Jet(expr)
            if not isinstance(jet, Jet):
                self.fraction(expr.expr)
                evaluated = jet.doit()
                if evaluated == expr:
                    raise ValueError(f"the order of {expr} must be an integer")
                return self.fraction(evaluated)
            self._function(jet.function)
            return self._atom(alphabet(self.ring).jet_index(expr))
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

    def _generator(self, g: Expr) -> Fraction:
        return self._atom(
            alphabet(self.ring).jet_index(g) if g in self._unknowns else coefficient(self.ring, g)
        )

    def _elementary(self, expr: Expr, parts: list[tuple[Family, Rational]]) -> Fraction:
        """A product of powers of generators, or a sine or cosine by the addition theorem."""
        zero = Fraction(self._one - 1, self._one)
        real, imaginary = Fraction(self._one, self._one), zero
        for family, q in parts:
            # Any fault inside the arguments is reported by name.
            for inner in (family.monomial, *family.inner):
                self.fraction(inner)
            if half_turns(family):
                count, turn = 1, list(map(self.fraction, family.generators(q)))
            elif family.is_radical and q.is_Integer:
                real *= self._power(family.base, self.fraction(family.base), int(q))
                continue
            else:
                step = alphabet(self.ring).families[family]
                generators = family.generators(step)
                count, turn = int(q / step), list(map(self._generator, generators))
            if family.kind != "angle":
                real *= self._power(generators[0], turn[0], count)
                continue
            check_count(f"the multiple of the smallest angle in {expr}", count, MAX_ORDER)
            c, s = turn[0], turn[1] if count > 0 else -turn[1]
            for _ in range(abs(count)):
                real, imaginary = real * c + -imaginary * s, real * s + imaginary * c
        return imaginary if isinstance(expr, sin) and parts[0][0].kind == "angle" else real

    def variable(self, atom: Expr) -> Variable:
        """The kernel's variable for an unknown, an independent variable or a constant."""
        derivations = self.ring.args[0]
        if isinstance(atom, AppliedUndef) or atom in self._unknowns:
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
        raise ValueError(_refusal(atom))

    def _function(self, f: Expr) -> int:
        if f not in self._unknowns:
            for known in self._unknowns:
                if known.func == f.func:
                    raise two_argument_lists(known, f)
            raise ValueError(f"{read_unknown(f)} is not in {self.ring}; add it to the ranking")
        return self._unknowns[f]


def _refusal(term: Expr) -> str:
    if isinstance(term, Integral):
        remedy = "name it as a new function F, and add the equation for the derivative of F"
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
    return f"{term} is not rational in the unknowns and their variables; {remedy}"
