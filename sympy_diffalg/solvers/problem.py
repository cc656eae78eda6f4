"""One ODE, read once. It never changes; what several methods need is computed on demand."""

from __future__ import annotations

from enum import Enum
from functools import cached_property

from sympy import Expr, Mul, S, Symbol

from ..algebra.conversion.equations import Equations, linear_form
from ..fields.budgets import STEP, attempt
from ..fields.field import FunctionField
from ..fields.substitution import at
from ..kernel.field import Value
from ..kernel.polynomial import Polynomial
from ..linear.solve import LinearEquation
from .plane.slope_field import SlopeField


class Form(Enum):
    """What is asked of the families of solutions."""

    SHORTEST = "explicit where that is short"
    CUSTOMARY = "the same, with the basis and the order of the constants that SymPy's users know"
    CURVE = "an algebraic curve, and not the formula for its roots"
    PERIODIC = "sin(y) = g, and not one period of its solutions"


class Problem:
    """The equation ``p = 0`` for ``f``. ``plain`` has it with ``names`` for the ``jets``."""

    def __init__(self, p: Expr, f: Expr, form: Form = Form.SHORTEST) -> None:
        self._read = read = Equations([p], [f])
        self.f, self.x, self.form, self.order = f, f.args[0], form, read.orders[f]
        (self.p,), (self.plain,) = read.expressions, read.plain
        self.jets, self.names = list(read.names), list(read.names.values())
        self.start: dict[Symbol, Expr] = {}

    def part(self, p: Expr) -> Problem:
        return Problem(p, self.f, self.form)

    def in_jets(self, e: Expr) -> Expr:
        """An expression in the ``names``, as one in the function."""
        return at(e, dict(zip(self.names, self.jets, strict=True)))

    @property
    def is_linear(self) -> bool:
        return self._read.is_linear

    @cached_property
    def coefficients(self) -> list[Expr]:
        """Of a linear equation, from order 0 up."""
        (row,) = self._read.rows
        return [row.get(jet, S.Zero) for jet in self.jets]

    @property
    def right_side(self) -> Expr:
        (row,) = self._read.rows
        return -row[S.One]

    @cached_property
    def linear(self) -> LinearEquation:
        return LinearEquation(self.coefficients, self.x)

    @cached_property
    def field(self) -> FunctionField:
        """Its variables are the variable of the equation, and then the ``names``."""
        return FunctionField([self.x, *self.names], [self.plain])

    @cached_property
    def value(self) -> Value:
        return self.field.read(self.plain)

    @cached_property
    def separant(self) -> Expr | None:
        """The coefficient of the highest derivative, if the equation is linear in that."""
        form = linear_form(self.plain, self.names[-1:])
        return None if form is None else form.get(self.names[-1])

    @cached_property
    def highest(self) -> Expr | None:
        """The value of the highest derivative, if the equation is linear in that."""
        if self.separant is None:
            return None
        return -self.plain.xreplace({self.names[-1]: S.Zero}) / self.separant

    @property
    def slope(self) -> Expr | None:
        """``h``, if the equation says ``y' = h``."""
        return self.highest if self.order == 1 else None

    @cached_property
    def plane(self) -> SlopeField | None:
        if self.slope is None:
            return None
        return attempt(STEP, SlopeField, self.x, self.names[0], self.slope)

    def _factors_of(self, e: Expr) -> list[Expr]:
        """A factor keeps its spelling, unless it splits or is linear without looking so."""
        field, (top, under) = self.field, self.field.fraction_of(e)
        powers = field.polynomial_factors(top / top.gcd(under))[1]
        powers = [(q, k) for q, k in powers if self._can_vanish(q)]
        parts = [field.expanded(q) for q, _ in powers]
        is_same = [k for _, k in powers] == [1] and all(
            linear_form(e, names) is not None or linear_form(parts[0], names) is None
            for names in (self.names, self.names[-1:])
        )
        return [e] if is_same else parts

    def _can_vanish(self, q: Polynomial) -> bool:
        is_exponential = q.terms == 1 and self.field.generators[min(q.degrees)].kind == "exp"
        return not is_exponential and bool(self.field.arguments(self.field.of(q)) - {0})

    @cached_property
    def factors(self) -> list[Problem]:
        """The factors of the numerator that involve the function, each once."""
        if self.is_linear:
            return [self]
        given = Mul.make_args(self.plain)
        found = attempt(STEP, lambda: [q for e in given for q in self._factors_of(e)])
        if not found or found == [self.plain]:
            return [self]
        parts = (self.part(self.in_jets(q)) for q in dict.fromkeys(found))
        return sorted(parts, key=lambda q: q.order)
