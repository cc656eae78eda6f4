"""An antiderivative of any expression. What is not found stays an ``Integral``.

Terms with different exponentials or roots are integrated one by one, since differentiation keeps
them apart (Liouville). A rational term is integrated completely. Any other is offered to the
parallel method with few candidates, then to the classical substitutions and to integration by
parts, and last to the parallel method with all candidates.
"""

from __future__ import annotations

from sympy import (
    Add,
    Dummy,
    Expr,
    Integral,
    Pow,
    S,
    Symbol,
    atan,
    cos,
    cosh,
    exp,
    expand_mul,
    hyper,
    log,
    sin,
    sinh,
    tan,
)

from ...kernel.field import Value
from ..budgets import ANSATZ, GLANCE, STEP, attempt
from ..elements import ZERO
from ..germs import continued, from_point, is_finite, localized, value_at
from ..presenter import (
    exponential,
    presented,
    shorter,
    size,
    split_constant,
    tidied,
    unevaluated_integral,
    weighted_terms,
)
from ..substitution import at
from ..univariate import Field
from .parallel import parallel_integral
from .rational import rational_integral
from .substitutions import substitutions

_MOST_FUNCTIONS = 3  # in an integrand for which substitutions are tried
_MOST_STEPS = 4  # substitutions and integrations by parts, one inside another


def graded(field: Field, value: Value) -> list[Value]:
    """The parts of an element with different powers of its exponentials and square roots."""
    top, under = field.fraction(value)
    below = {i for f in field.factors(field.of(under)) if f.terms > 1 for i in f.degrees}
    square_roots = {t.leader for t in field.tower.elements if t.leading_degree == 2}
    kinds = {i: field.generators[i].kind for i in sorted(field.varying(top))}
    slots = [
        i for i, kind in kinds.items() if kind == "exp" or kind == "root" and i in square_roots
    ]
    return [c * m for c, m in field.terms(value, [i for i in slots if i not in below])]


def _weight(field: Field, value: Value) -> tuple[int, int]:
    functions = field.functions_in(value)
    degrees = (field.degree(p) for g in functions for p in field.fraction(g.inner[0]))
    return len(functions), sum(degrees) + sum(
        size(g.expr) + 2 * (g.kind == "log") for g in functions
    )


def _in_old_variable(e: Expr, t: Symbol, new: Expr) -> Expr:
    u, rule = new.args[0], {t: new}
    if isinstance(new, exp | tan):
        rule[(log if isinstance(new, exp) else atan)(t)] = u
    if isinstance(new, sin | cos | tan):
        square, root = 1 - t**2, cos(u) if isinstance(new, sin) else sin(u)
        square, root = (1 + t**2, 1 / cos(u)) if isinstance(new, tan) else (square, root)
        rule |= {g: root ** (2 * g.exp) for g in e.atoms(Pow) if g.base == square}
    return e.xreplace(rule)


def _by_substitution(field: Field, value: Value, steps: int) -> Expr | None:
    """In a variable for which the integrand has fewer functions, or simpler ones."""
    x, t, weight, options = field.variable, Dummy("t"), _weight(field, value), []
    for new, image, rule in substitutions(field, value, t) if weight[0] <= _MOST_FUNCTIONS else ():
        integrand = field.write_with(value / field.diff(image), rule)
        integrand = at(integrand, {x: rule[x]}) if x in rule else integrand
        if integrand.is_rational_function(x):
            own = Field(t, [integrand])
            simple = own.read(integrand)
            if _weight(own, simple) < weight and not own.write(simple).has(x):
                options.append((_weight(own, simple), new, own, simple))
                if own.is_rational(simple):
                    break
    for _, new, own, simple in sorted(options, key=lambda option: option[0])[:2]:
        if not (found := integral(own, simple, steps=steps)).has(Integral):
            found = _in_old_variable(found, t, new)
            if not field.diff(field.read(found)) - value:  # no root has changed its branch
                return found
    return None


def _by_parts(field: Field, value: Value, steps: int) -> Expr | None:
    """The highest power of a logarithm, or of another integral, is differentiated."""
    top, under = field.fraction(value)
    for g in field.functions_in(value)[::-1]:
        if g.kind in ("log", "special") and top.degree(g.slot) and not under.degree(g.slot):
            (factor, highest), own = field.terms(value, [g.slot])[-1], field.functions_in(g.rate(0))
            if g in own or (first := integral(field, factor, steps=steps)).has(Integral, g.expr):
                return None
            rest = value - field.diff(part := field.read(first) * highest)
            found = integral(field, rest, steps=steps)
            return None if found.has(Integral) else presented(field, part) + found
    return None


def _closed_form(field: Field, value: Value, steps: int) -> Expr | None:
    found = attempt(ANSATZ, parallel_integral, field, value, dense=False)
    for method in (_by_substitution, _by_parts) if steps else ():
        found = attempt(GLANCE, method, field, value, steps - 1) if found is None else found
    return attempt(ANSATZ, parallel_integral, field, value, dense=True) if found is None else found


def _with_positive_logarithms(e: Expr) -> Expr:
    """``log(1 - cos(x))`` for ``log(cos(x) - 1)``, which differs by a constant and is not real."""
    wrong = [g for g in e.atoms(log) if isinstance(g.args[0] + 1, sin | cos)]
    is_linear = all(e.coeff(g) and not e.coeff(g).free_symbols & g.free_symbols for g in wrong)
    return e.xreplace({g: log(-g.args[0]) for g in wrong}) if is_linear else e


def _cancels(e: Expr, old: Expr, new: Expr) -> bool:
    """Whether a substitution lowers the number of logarithms, beyond the one that it replaces."""
    before = e.atoms(log) - {old}
    return bool(before - expand_mul(e.xreplace({old: new})).atoms(log))


def _with_short_logarithms(e: Expr, x: Symbol) -> Expr:
    """``log(cosh(x))`` for ``log(exp(2*x) + 1) - x``, and the like. They differ by constants."""
    for g in weighted_terms(e, [x]) if e.has(log) and e.has(exp, cos) else ():
        constant, rest = g.args[0].as_coeff_Add() if isinstance(g, log) else (S.Zero, g)
        if isinstance(rest, exp) and constant == -1 and _cancels(e, g, -log(rest + 1)):
            other = log(sinh(rest.exp)) + rest.exp - log(rest + 1)
        elif isinstance(rest, exp) and abs(constant) == 1:
            other = log((cosh if constant == 1 else sinh)(half := rest.exp / 2)) + half
        elif isinstance(-rest, cos) and constant == 1:
            # These change their signs, and are worth that only if the cosine goes.
            u, mate = (-rest).args[0], log(1 - rest)
            forms = (2 * log(sin(u)) - mate, 2 * log(tan(u / 2)) + mate)
            other = next((h for h in forms if _cancels(e, g, h)), g)
        else:
            continue
        e = min(e, shorter(e.xreplace({g: other}), [x]), key=size)
    return e


def integral(field: Field, value: Value, *, steps: int = _MOST_STEPS) -> Expr:
    """An antiderivative of an element, with at most one ``Integral`` of its own."""
    total, unsolved = S.Zero, []
    for part in graded(field, value):
        if field.is_rational(part):
            found = attempt(STEP, rational_integral, field, part)
        else:
            is_plain = not any(
                g.kind == "other" or g.expr.has(hyper) for g in field.functions_in(part)
            )
            found = _closed_form(field, part, steps) if is_plain else None
        if found is None:
            unsolved.append(part)
        else:
            total += found
    rest = sum(unsolved, ZERO)
    found = _closed_form(field, rest, steps) if len(unsolved) > 1 else None
    if found is None:
        found = unevaluated_integral(field, rest, field.variable) if rest else S.Zero
    return _with_short_logarithms(_with_positive_logarithms(total + found), field.variable)


def _of_expression(expr: Expr, x: Symbol) -> Expr:
    field = Field(x, [expr])
    found = integral(field, field.read(expr))
    if found.has(Integral) and expr.is_Add:  # the field may have mixed the terms
        parts = [antiderivative(term, x) for term in expr.args]
        if sum(part.has(Integral) for part in parts) <= 1:
            return Add(*parts)
    left = split_constant(found, [x])[1]
    return (
        Integral(expr, x)
        if isinstance(left, Integral) and size(expr) < size(left.function)
        else found
    )


def antiderivative(expr: Expr, x: Symbol) -> Expr:
    constant, rest = split_constant(expr, [x])
    if rest == 1:
        return expr * x
    found = attempt(STEP, _of_expression, rest, x)
    return constant * (Integral(rest, x) if found is None else found)


def integral_from(e: Expr, x: Symbol, place: Expr) -> Expr:
    """The antiderivative that is zero at a place, real near it, and continued from there."""
    point = {x: place}
    found = localized(from_point(continued(antiderivative(e, x), x, point, e), point), point)
    there = value_at(found, point)
    return tidied(found - there, [x]) if is_finite(there) else from_point(Integral(e, x), point)


def exp_of_integral(rate: Expr, x: Symbol) -> Expr:
    """A solution of ``y' = rate*y``."""
    found = continued(antiderivative(rate, x), x, given=rate)
    return exponential(shorter(found, [x]) if rate.has(sinh, cosh) else found, x)
