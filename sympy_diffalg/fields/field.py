"""The field in which an equation is solved. It reads any expression, and grows to hold it.

Elementary functions are adjoined with their relations. A special function gets the derivative and
the recurrence that its row in the table gives. Any other function is taken for a given one, of
which only SymPy's derivative is known. Symbols other than the variables are generic constants.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from flint import fmpq
from sympy import (
    Abs,
    CRootOf,
    Derivative,
    Dummy,
    Expr,
    Float,
    Function,
    Integral,
    Mod,
    Piecewise,
    S,
    Subs,
    Symbol,
    Tuple,
    ceiling,
    cos,
    exp,
    floor,
    frac,
    im,
    log,
    minimal_polynomial,
    re,
    sign,
    sin,
)
from sympy.core.function import AppliedUndef
from sympy.functions.elementary.hyperbolic import HyperbolicFunction

from ..algebra.base import NOT_FINITE
from ..algebra.conversion.applications import Application, application
from ..algebra.conversion.entry import entered
from ..algebra.conversion.reading import Fraction
from ..algebra.functions.families import is_indefinite, rewritten
from ..algebra.functions.special import argument_of, row_of, rung
from ..algebra.functions.spellings import through_conjugates
from ..errors import NotApplicable
from ..kernel.field import Value
from ..kernel.polynomial import balanced_sum
from ..kernel.work import CALL, Meter
from ..special.elliptic import jacobi_am, jacobi_cn, jacobi_sn
from .elementary import ElementaryField, TooCoarse
from .elements import ONE, ZERO, evaluate

_LONGEST_LADDER = 30  # steps of a recurrence between two special functions
_WITH_JUMPS = (Abs, Piecewise, sign, floor, ceiling, frac, Mod)
_HYPERBOLIC = {
    "sinh": lambda e: (e - 1 / e) / 2,
    "cosh": lambda e: (e + 1 / e) / 2,
    "tanh": lambda e: (e * e - 1) / (e * e + 1),
    "coth": lambda e: (e * e + 1) / (e * e - 1),
    "sech": lambda e: 2 / (e + 1 / e),
    "csch": lambda e: 2 / (e - 1 / e),
}


class FunctionField(ElementaryField):
    """A field of functions of ``variables``.

    It starts with the generators that suit some ``expressions`` best: for ``exp(x)`` and
    ``exp(x/2)``, the second alone.
    """

    def __init__(
        self,
        variables: Sequence[Symbol],
        expressions: Iterable[Expr] = (),
        meter: Meter | None = None,
    ) -> None:
        self.variables, self.meter, first = list(variables), meter or Meter(), list(expressions)
        while True:
            self._start()
            try:
                for expr in first:
                    self.fraction_of(expr)
                break
            except TooCoarse as finer:
                first.insert(0, finer.args[0])
        self.is_under_construction = False

    def _start(self) -> None:
        super().__init__(self.meter)
        self.is_under_construction = True
        self._known: dict[Expr, Fraction] = {}
        self._applications: dict[Any, Value] = {}
        self._ladders: dict[Any, int] = {}
        self.coordinates: list[Value] = []
        for k, x in enumerate(self.variables):
            (g := self.adjoin(x, "symbol", [], lambda k: ONE)).arguments = frozenset([k])
            self.coordinates.append(g.value)
            self.let(x, g.value)

    def let(self, name: Symbol, value: Value) -> None:
        """From now on, read a symbol as an element."""
        self._known[name] = Fraction(*self.fraction(value))

    def read(self, expr: Expr) -> Value:
        return fmpq(expr.p, expr.q) if expr.is_Rational else self.of(*self.fraction_of(expr))

    def irrational_sums(self) -> list[Expr]:
        """The sums with roots or sines that were read. No denominator shows them as factors."""
        sums = (e for e in self._known if e.is_Add and e.has(*self.variables))
        return [e for e in sums if self.tower.top_level(self._known[e].numerator) >= 0]

    def read_with(self, expr: Expr, images: dict[Symbol, Value]) -> Value:
        """An expression that is rational in some symbols, with elements in their places."""
        slots = {i: value for name, value in images.items() for i in self.slots(self.read(name))}
        top, under = (self.composed(p, slots) for p in self.fraction_of(expr))
        if not under:
            raise NotApplicable(f"a denominator of {expr} becomes zero")
        return top / under

    def fraction_of(self, expr: Expr) -> Fraction:
        """A numerator and a denominator, which may have common factors and roots."""
        if (found := self._known.get(expr)) is not None:
            return found
        self.space.meter.charge(CALL)
        if expr.is_Add or expr.is_Mul:
            found, *others = parts = list(map(self.fraction_of, expr.args))
            for other in others if expr.is_Mul else ():
                found *= other
            found = balanced_sum(parts) if expr.is_Add else found
        elif expr.is_Pow and expr.exp.is_Integer:
            found = self.raised(self.fraction_of(expr.base), int(expr.exp), expr)
            if expr.exp < 0 and not self.tower.reduce(found.denominator):
                raise NotApplicable(f"{expr} divides by zero")
        elif not isinstance(found := self._term(expr), Fraction):
            found = Fraction(*self.fraction(found))
        self._known[expr] = found
        return found

    def _term(self, expr: Any) -> Value | Fraction:
        if expr.is_Rational:
            return fmpq(expr.p, expr.q)
        if expr in NOT_FINITE or not isinstance(expr, Expr) or not expr.is_commutative:
            raise NotApplicable(f"no field holds {expr}")
        if expr.is_Symbol or expr is S.Pi:
            return self.symbol(expr)
        if isinstance(expr, Float):
            return self.read(entered(expr))
        if isinstance(expr, exp) or expr is S.Exp1:
            return self.exponential(self.read(expr.as_base_exp()[1]))
        if expr.is_Pow or expr is S.ImaginaryUnit:
            base, exponent = expr.args or expr.as_base_exp()
            if isinstance(value := self.read(exponent), fmpq):
                return self.radical(base, value)
            return self.exponential(value * self._logarithm(base))
        if isinstance(expr, log):
            return self._logarithm(expr.args[0])
        if isinstance(expr, HyperbolicFunction):
            return _HYPERBOLIC[type(expr).__name__](self.exponential(self.read(expr.args[0])))
        if isinstance(expr, sin | cos) and not (expr.args[0] / S.Pi).is_Rational:
            return self.cosine_and_sine(self.read(expr.args[0]))[isinstance(expr, sin)]
        if isinstance(expr, sin | cos | CRootOf) or expr is S.GoldenRatio:
            return self._algebraic_number(expr)
        if isinstance(expr, AppliedUndef | Derivative | Subs) and (found := application(expr)):
            return self.given(found)
        if row_of(expr) and not row_of(expr).is_constant:  # type: ignore[union-attr]
            return self._special(expr)
        return self._other(expr) if (other := rewritten(expr)) is None else self.fraction_of(other)

    def symbol(self, constant: Expr) -> Value:
        return self.adjoin(constant, "symbol", []).value

    def _logarithm(self, base: Expr) -> Value:
        primes = rewritten(log(base)) if base.is_Rational else None
        return self.logarithm(base) if primes is None else self.read(primes)

    def _algebraic_number(self, number: Expr) -> Value:
        if isinstance(number, CRootOf):  # its conjugates are divided out, which seldom leaves more
            p = list(map(self.read, number.poly.all_coeffs()[::-1]))
            for g in self.generators.values():
                if isinstance(g.expr, CRootOf) and g.expr.poly == number.poly:
                    p = [evaluate(p[k:], g.value) for k in range(1, len(p))]
            return -p[0] / p[1] if len(p) == 2 else self.adjoin(number, "root", [], None, p).value
        p = minimal_polynomial(number, Dummy(), polys=True).all_coeffs()[::-1]
        return self.constant_root(list(map(self.read, p)), number)

    def given(self, found: Application) -> Value:
        """A partial derivative of an undefined function."""
        inner = list(map(self.read, found.arguments))
        if (key := (found.function, found.orders, *map(self.key, inner))) not in self._applications:

            def rate(k: int) -> Value:
                slopes = enumerate(self.diff(a, k) for a in inner)
                return sum((c * self.given(found.differentiated(i)) for i, c in slopes if c), ZERO)

            self._applications[key] = self.adjoin(found.expr(), "given", inner, rate).value
        return self._applications[key]

    def _special(self, term: Any) -> Value:
        row, z = row_of(term), self.read(argument_of(term))
        parts = [a for part in term.args for a in (part if isinstance(part, Tuple) else [part])]
        inner = list(map(self.read, parts))
        if (key := (term.func, *map(self.key, inner))) in self._applications:
            return self._applications[key]
        assert row is not None
        if row.is_argument_first:
            value = self._elliptic(term, inner, row.square and row.square(*term.args))
        elif row.ladder is None or len(parts) == 1 or not all(map(self.is_constant, inner[:-1])):
            value = self._function(term, "special", inner)
        elif (value := self._by_recurrence(term, z)) is None:

            def rate(k: int) -> Value:
                return self.read(row.ladder.derivative(term)) * self.diff(z, k)  # type: ignore[union-attr]

            value = self.adjoin(term, "special", inner, rate).value
        self._applications[key] = value
        return value

    def _elliptic(self, term: Any, inner: list[Value], square: Expr | None) -> Value:
        """``cn`` and ``dn`` are roots over ``sn``, and ``am`` is the angle of ``cn`` and ``sn``."""

        def rate(k: int) -> Value:
            slopes = [(self.diff(a, k), i) for i, a in enumerate(inner, 1)]
            if square is not None and any(c for c, _ in slopes[1:]):
                return self.diff(self.read(square), k) / (2 * value)
            if len(inner) > 2 and any(c for c, _ in slopes[1:]):
                return self._by_sympy(term, k)
            return sum((c * self.read(term.fdiff(i)) for c, i in slopes if c), ZERO)

        relation = None if square is None else [-self.read(square), ZERO, ONE]
        value = self.adjoin(term, "special", inner, rate, relation).value
        if isinstance(term, jacobi_am):
            waves = [self.read(f(*term.args)) for f in (jacobi_cn, jacobi_sn)]
            self.let_angle(value, waves)
        return value

    def _by_recurrence(self, term: Any, z: Value) -> Value | None:
        """The lowest rungs of a ladder are generators, and give all others."""
        ladder, (name, number) = getattr(row_of(term), "ladder"), rung(term)  # noqa: B009
        low = self._ladders.setdefault((name[:-1], self.key(z)), number)
        if number < low and self.is_under_construction:
            raise TooCoarse(term)
        if 0 <= number - low < ladder.size(term) or abs(number - low) > _LONGEST_LADDER:
            return None
        relation = ladder.relation(ladder.shifted(term, -ladder.size(term) * (number > low)))
        rest, whole = (relation.xreplace({term: S(k)}) for k in (0, 1))
        if relation.has(*NOT_FINITE) or not (lead := self.read(whole - rest)):
            return None
        return -self.read(rest) / lead

    def _function(self, term: Any, kind: str, inner: list[Value]) -> Value:
        def rate(k: int) -> Value:
            slopes = enumerate((self.diff(a, k) for a in inner), 1)
            return sum((c * self.read(term.fdiff(i)) for i, c in slopes if c), ZERO)

        is_plain = (
            isinstance(term, Function)
            and not isinstance(term, _WITH_JUMPS)
            and len(inner) == len(term.args)
        )
        if (
            is_plain
            and all(map(self.is_constant, inner[:-1]))
            and type(term).fdiff != Function.fdiff
        ):
            return self.adjoin(term, kind, inner, rate).value
        return self.adjoin(term, kind, inner, lambda k: self._by_sympy(term, k)).value

    def _by_sympy(self, term: Expr, k: int) -> Value:
        if isinstance(term, Integral) and term.limits == ((self.variables[k],),):
            return self.read(term.function)
        self.space.meter.charge(300 * CALL)
        slope = term.diff(self.variables[k])
        if term.has(*_WITH_JUMPS) and not isinstance(term, Integral):
            slope = Derivative(term, self.variables[k])  # SymPy's overlooks the jumps
        if any(d.has(term) for d in slope.atoms(Derivative)):
            return self._function(slope, "other", [self.read(term)])
        return self.read(slope)

    def _other(self, term: Any) -> Value:
        if isinstance(term, Function) and all(isinstance(a, Expr) for a in term.args):
            return self._function(term, "other", list(map(self.read, term.args)))
        inner = [self.read(x) for x in self.variables if x in term.free_symbols]
        if not isinstance(term, Integral):
            return self._function(term, "other", inner)
        if is_indefinite(term) and len(term.limits) == 1:
            inner.insert(0, self.read(term.function))
        return self._function(term, "integral", inner)

    def with_identities(self, value: Value) -> Value:
        """An equal element, after the identities of its special functions, such as Wronskians.

        They are not used otherwise, since they put special functions into denominators.
        """
        for g in [self.generators[i] for i in sorted(self.slots(value))]:
            if g.slot in self.slots(value) and (identity := _identity(g.expr)) is not None:
                relation = self.fraction(self.read(identity))[0]
                if relation.degree(g.slot) == 1:
                    lead, tail = relation.split(g.slot, 1)
                    images = {g.slot: self.of(-tail, lead)}
                    top, under = (self.composed(p, images) for p in self.fraction(value))
                    value = top / under if under else value
        return value


def _identity(term: Any) -> Expr | None:
    if isinstance(term, re | im):
        return term - through_conjugates(term)
    return row.identity(*term.args) if (row := row_of(term)) and row.identity else None
