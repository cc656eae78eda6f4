"""Changes of the variable that make the coefficients of an operator rational.

The new variable is one of the functions in the coefficients, such as ``exp(x)``, ``x**a`` or
``cos(x)``. The operator is written in derivatives by it, and then the coefficients must turn out to
be rational functions of it alone.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, product

from sympy import (
    Dummy,
    Expr,
    Integral,
    S,
    Symbol,
    exp,
    expand_log,
    log,
    tanh,
)

from ..fields.elements import ZERO, power
from ..fields.integration.substitutions import Substitution, circle_parameters
from ..fields.univariate import Field
from ..kernel.field import Value
from .operators import Operator


def _candidates(operator: Operator, t: Symbol) -> Iterator[Substitution]:
    field, x, n = operator.field, operator.field.variable, operator.order
    functions = field.functions_in(*operator.a)
    poles = [q for q, _ in field.polynomial_factors(field.fraction(operator.a[0])[1])[1]]
    for g in (g for g in functions if g.expr.func is exp and n == 2):
        for k in (1, 2):  # for a potential with 1/cosh(u)**2
            square = power(g.value, k)
            if field.fraction(square + 1)[0] in poles:
                old = ((1 + t) / (1 - t)) ** (S.One / k)
                yield tanh(k * g.expr.exp / 2), (square - 1) / (square + 1), {g.expr: old}
    for g in functions:
        line = field.as_polynomial(field.read(g.expr.base)) if g.expr.is_Pow else []
        if g.kind == "sin":
            yield from circle_parameters(field, g, t)
        elif g.kind == "root" and len(line) == 2:
            old = (t ** (1 / g.expr.exp) - field.write(line[0])) / field.write(line[1])
            yield g.expr, g.value, {g.expr: t, x: old}
        elif g.kind != "cos":
            yield g.expr, g.value, {g.expr: t}
            # The generator is x**a, while the equation may be one in x**(a + k).
            shifts = sorted(range(-2 * n, 2 * n + 1), key=lambda k: (abs(k - 1), k))
            for k in filter(None, shifts) if len(line) == 2 else ():
                new = g.expr.base ** (g.expr.exp + k)
                yield new, field.read(new), {g.expr: t / g.expr.base**k}
    # The equation may be one in a product of powers, such as x**(a + b).
    powers = [g.expr for g in functions if g.kind == "exp" and g.expr.as_base_exp()[0] == x]
    for (g, other), sign, k in product(combinations(powers, 2), (1, -1), (0, 1, -1, 2)):
        new = x ** (g.exp + sign * other.exp + k)
        yield new, field.read(new), {g: t / (other**sign * x**k)}


def rational_forms(
    operator: Operator,
) -> Iterator[tuple[Operator, Expr, Value]]:
    """A rational operator in a new variable, its value, and the rate of a multiplier."""
    field, t = operator.field, Dummy("t")
    for needs_multiplier in (False, True):
        for new, value, rule in _candidates(operator, t):
            # The multiplier removes the second coefficient in the new variable.
            h = (
                -operator.in_terms_of(value)[-2] * field.diff(value) / operator.order
                if needs_multiplier
                else ZERO
            )
            coefficients = [
                field.write_with(c, rule) for c in operator.twisted(h).in_terms_of(value)
            ]
            if (h or not needs_multiplier) and (found := _rational(coefficients, t, field)):
                yield found, new, h


def _rational(coefficients: list[Expr], t: Symbol, old: Field) -> Operator | None:
    """The operator, if the old variable cancels and no function of the new one is left."""
    x = old.variable
    if not all(c.is_rational_function(x) for c in coefficients):
        return None
    field = Field(t, coefficients)
    found = Operator(field, map(field.read, coefficients))
    is_new = not any(c.has(x) for c in coefficients) or not any(
        field.write(c).has(x) for c in found.a
    )
    return found if is_new and found.is_rational else None


def put_back(solution: Expr, t: Symbol, new: Expr, x: Symbol) -> Expr:
    """A solution in the old variable. Merging powers of powers is right on some region."""
    if isinstance(solution, Integral):
        return Integral(put_back(solution.function, t, new, x) * new.diff(x), x)
    if not solution.has(t) or solution == t:
        return solution.xreplace({t: new})
    if solution.is_Pow and solution.base == t and (new.is_Pow or new.func is exp):
        base, exponent = new.as_base_exp()
        return base ** (exponent * solution.exp)
    if solution == log(t):
        return expand_log(log(new), force=True)
    return solution.func(*(put_back(part, t, new, x) for part in solution.args))
