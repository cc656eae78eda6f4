"""The start of a series solution that refutes a supposed consequence of a system."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from sympy import Add, Expr, Ne, S, Symbol, Tuple, default_sort_key

from ...kernel.taylor import operators
from ..base import NOT_FINITE, Structure, Substitution, strict
from ..conversion.applications import jets_in, substituted
from ..conversion.systems import expression, relations
from ..conversion.writing import OrderedSum
from ..functions.zero import vanishes
from ..jet import in_jets
from ..text.printing import Row
from .layout import PrintedInSections, Section


class Witness(PrintedInSections, Structure):
    """The first terms of a series solution of a system, on which ``p`` is not zero.

    Witnesses come from ``RadicalDifferentialIdeal.certificate``. Theirs start at a point where no
    initial or separant of a chain vanishes, so the series go on for ever.

    Parameters
    ==========

    p
        What does not follow from the system.
    solution
        For each unknown and each given function, its Taylor polynomial. For a ranked constant, its
        value.
    point
        The value of each independent variable.
    order
        The polynomials have all terms of a total degree below this.
    system
        The equations and inequations.
    roots
        Pairs of a symbol in the solution and a polynomial of which it is any root, each polynomial
        in its symbol and the earlier ones.

    Examples
    ========

    >>> from sympy import Function, Symbol
    >>> from sympy_diffalg import rosenfeld_groebner
    >>> x = Symbol("x")
    >>> y = Function("y")(x)
    >>> witness = rosenfeld_groebner(y.diff(x)**2 - 4*y).certificate(y.diff(x, 2) - 2)
    >>> witness.is_member, witness.solution, witness.value
    (False, {y(x): 0}, -2)
    >>> witness.check()
    True
    """

    __slots__ = ()
    is_member = False

    def __new__(
        cls, p: Any, solution: Any, point: Any, order: Any, system: Any, roots: Any = ()
    ) -> Any:
        def pairs(mapping: Any) -> Tuple:
            return Tuple(*(Tuple(strict(a), strict(b)) for a, b in dict(mapping).items()))

        if not (order := strict(order)).is_Integer or order < 1:
            raise ValueError(f"the order {order} must be a positive integer")
        given = Tuple(*relations(system))
        return cls._blank(expression(p), pairs(solution), pairs(point), order, given, pairs(roots))

    @property
    def p(self) -> Expr:
        """What is proved not to follow."""
        return self.args[0]

    @property
    def solution(self) -> dict[Expr, Expr]:
        """The Taylor polynomials, ready for ``subs``."""
        return dict(self.args[1])

    @property
    def point(self) -> dict[Symbol, Expr]:
        """The point of expansion."""
        return dict(self.args[2])

    @property
    def order(self) -> int:
        """The lowest total degree that the Taylor polynomials leave out."""
        return int(self.args[3])

    @property
    def roots(self) -> dict[Symbol, Expr]:
        """The polynomial that defines each algebraic number which has no short closed form."""
        return dict(self.args[5])

    @property
    def value(self) -> Expr:
        """The value of ``p`` at the point."""
        value = self._at_point(self.p, {})
        return self._reduced(value) if value.as_numer_denom()[1].is_Number else value.factor()

    def _at_point(self, expr: Expr, known: dict[Expr, Expr]) -> Expr:
        solution, point = self.solution, self.point
        for jet in jets_in(expr):
            if jet not in known and (f := jet.expr if jet.is_Derivative else jet) in solution:
                series = solution[f].diff(*jet.variable_count) if jet.is_Derivative else solution[f]
                known[jet] = series.xreplace(point)
        constants = {f: value for f, value in solution.items() if f.is_Symbol}
        return substituted(expr, known | constants | point)

    def _reduced(self, polynomial: Expr) -> Expr:
        for root, equation in reversed(self.roots.items()):
            polynomial = polynomial.as_poly(root).rem(equation.as_poly(root)).as_expr()
        return polynomial.expand()

    def _is_zero(self, value: Expr) -> bool:
        top = self._reduced(value.as_numer_denom()[0]) if self.roots else value
        return vanishes(top, "the witness")

    def _determined(self, f: Expr) -> Iterator[Expr]:
        """The derivatives of an expression that involve no term beyond the order."""
        # A constant solution may lie where a function has no derivative, as y = 0 does for sqrt(y).
        fixed = {u: s for u, s in self.solution.items() if s.is_number}
        fixed |= {jet: S.Zero for jet in jets_in(f) if jet.is_Derivative and jet.expr in fixed}
        variables, known = list(self.point), {(0,) * len(self.point): substituted(f, fixed)}
        for order in range(self.order - order_of(f)):
            for operator in operators(len(variables), order):
                for k in (k for k, n in enumerate(operator) if n and operator not in known):
                    lower = (*operator[:k], operator[k] - 1, *operator[k + 1 :])
                    known[operator] = known[lower].diff(variables[k])
                yield known[operator]

    def check(self) -> bool:
        """Whether substitution confirms it.

        Each equation must vanish to the order that the polynomials determine, and neither ``p`` nor
        an inequation may be zero at the point.
        """
        known: dict[Expr, Expr] = {}
        zero = [expression(r) for r in self.args[4] if not isinstance(r, Ne)]
        nonzero = [self.p, *(r.lhs - r.rhs for r in self.args[4] if isinstance(r, Ne))]
        if order_of(Tuple(*zero, *nonzero)) >= self.order:
            return False
        claims = [(h, False) for h in nonzero] + [
            (g, True) for f in zero for g in self._determined(f)
        ]
        values = ((self._at_point(expr, known), is_zero) for expr, is_zero in claims)
        return all(not v.has(*NOT_FINITE) and self._is_zero(v) == is_zero for v, is_zero in values)

    def _substituted(self, substitute: Substitution) -> Any:
        if (parts := substitute(Tuple(*self.args))) == Tuple(*self.args):
            return self
        if parts.has(*NOT_FINITE) or not (result := Witness(*parts)).check():
            raise ValueError(
                "the substitution leaves no witness; substitute in the ideal and ask that, or in "
                "witness.solution"
            )
        return result

    def _sections(self) -> list[Section]:
        offsets = [x - a for x, a in self.point.items()]

        def series(f: Expr, polynomial: Expr) -> Expr:
            def degree(term: Expr) -> tuple[Any, ...]:
                powers = term.as_powers_dict()
                return sum(powers[d] for d in offsets), [-powers[d] for d in offsets]

            terms = sorted(Add.make_args(polynomial), key=default_sort_key)
            return OrderedSum(*sorted(terms, key=degree), _Dots()) if f.args else polynomial

        rows = [Row(in_jets(f), True, series(f, s)) for f, s in self.solution.items()]
        value = Row(in_jets(self.p), True, self.value) if self.p != 1 or not rows else None
        return [
            ("the solution", rows),
            ("with", [Row(equation) for equation in self.roots.values()]),
            ("has", [value] if value else []),
            ("at", [Row(x, True, a) for x, a in self.point.items()]),
        ]

    def __reduce__(self) -> tuple[Any, ...]:
        return Witness, self.args


class _Dots(Expr):
    """The terms of a series that are left out, in print."""

    __slots__ = ()
    is_commutative = True

    def _sympystr(self, printer: Any) -> str:
        return "..."

    def _latex(self, printer: Any) -> str:
        return r"\dots"


def order_of(expr: Any) -> int:
    """The highest order of a derivative of an unknown."""
    return max((int(jet.derivative_count) for jet in jets_in(expr) if jet.is_Derivative), default=0)
