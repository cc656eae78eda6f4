"""Changes of the variable that make the coefficients of an operator rational.

The new variable is one of the functions in the coefficients, such as ``exp(x)``, ``x**a`` or
``cos(x)``. The operator is written in derivatives by it, and then the coefficients must turn out to
be rational functions of it alone.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, product
from typing import NamedTuple

from sympy import (
    Dummy,
    Expr,
    Integral,
    Symbol,
    exp,
    expand_log,
    log,
)

from ..algebra.ring import alphabet
from ..fields.field import ZERO
from ..fields.univariate import Field
from ..kernel.field import Value
from .operators import DifferentialOperator
from .quadrature import circle_parameters


class Substitution(NamedTuple):
    new: Expr  # the new variable in terms of the old one
    value: Value
    rule: dict[Expr, Expr]  # for the generators and the old variable, in terms of the new one


def _candidates(field: Field, t: Symbol, order: int) -> Iterator[Substitution]:
    x, letters = field.variable, alphabet(field.ring)
    for family, step in letters.families.items():
        g, *more = family.generators(step)
        if not family.has(x):
            continue
        if family.kind == "angle":
            cosine, sine = field.read(g), field.read(more[0])
            values = (cosine, sine, sine / cosine, sine / (1 + cosine))
            for (new, rule), value in zip(circle_parameters(g, more[0], t), values, strict=True):
                yield Substitution(new, value, rule)
        elif family.is_radical and (line := family.base.as_poly(x)) and line.degree() == 1:
            yield Substitution(g, field.read(g), {g: t, x: (t**step.q - line.nth(0)) / line.LC()})
        else:
            yield Substitution(g, field.read(g), {g: t})
            if g.is_Pow and (line := g.base.as_poly(x)) and line.degree() == 1:
                # The generator is x**a, while the equation may be one in x**(a + k).
                for k in sorted(range(-2 * order, 2 * order + 1), key=lambda k: (abs(k - 1), k)):
                    new = g.base ** (g.exp + k)
                    yield from [Substitution(new, field.read(new), {g: t / g.base**k})] if k else ()
    # The equation may be one in a product of powers, such as x**(a + b).
    powers = [g for g in field.ring.adjoined if g.is_Pow and g.base == x and not g.exp.is_Rational]
    for (g, other), sign, k in product(combinations(powers, 2), (1, -1), (0, 1, -1, 2)):
        new = x ** (g.exp + sign * other.exp + k)
        yield Substitution(new, field.read(new), {g: t / (other**sign * x**k)})
    for f in letters.listed:
        if f.has(x):
            yield Substitution(f, field.read(f), {f: t})


def rational_forms(
    operator: DifferentialOperator,
) -> Iterator[tuple[DifferentialOperator, Expr, Value]]:
    """A rational operator in a new variable, its value, and the rate of a multiplier."""
    field, t = operator.field, Dummy("t")
    for needs_multiplier in (False, True):
        for new, value, rule in _candidates(field, t, operator.order):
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


def _rational(coefficients: list[Expr], t: Symbol, old: Field) -> DifferentialOperator | None:
    """The operator, if the old variable cancels and no function of the new one is left."""
    x = old.variable
    if not all(c.is_rational_function(x) for c in coefficients):
        return None
    field = Field(t, coefficients, old.space.meter)
    found = DifferentialOperator(field, map(field.read, coefficients))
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
