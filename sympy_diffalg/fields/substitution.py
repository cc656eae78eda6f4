"""Substitution into expressions, which may have integrals and derivatives of given functions."""

from __future__ import annotations

from sympy import Dummy, Expr, Function, Integral, S, Symbol, expand_log, hyper, log

from ..algebra.base import NOT_FINITE
from ..algebra.conversion.applications import substituted
from .field import FunctionField
from .presenter import normal


def at(expr: Expr, values: dict[Symbol, Expr]) -> Expr:
    """A substitution. An antiderivative by a variable that is replaced gets an upper limit."""
    names: dict[tuple[Symbol, int], Dummy] = {}

    def walk(e: Expr, rule: dict[Symbol, Expr]) -> Expr:
        moved = {}
        for g in e.atoms(Integral):
            inner = Integral(g.function, *g.limits[:-1]) if g.limits[1:] else g.function
            v, *ends = g.limits[-1]
            if ends:
                others = {s: value for s, value in rule.items() if s != v}
                moved[g] = Integral(walk(inner, others), (v, *(walk(end, rule) for end in ends)))
            elif v in rule and rule[v].is_Symbol:
                moved[g] = Integral(walk(inner, rule), rule[v])
            elif v in rule:
                depth = inner.count(Integral)
                t = names.setdefault((v, depth), Dummy(f"u{depth or ''}"))
                bound = walk(inner, {**rule, v: t + _BOUND}).xreplace({_BOUND: S.Zero})
                moved[g] = Integral(bound, (t, rule[v]))
        return substituted(e, {**rule, **moved})

    return walk(expr, values) if expr.has(Integral) else substituted(expr, values)


_BOUND = Dummy()  # keeps the upper limit of an inner integral from passing for a new variable


def derivative(e: Expr, *variables: Symbol) -> Expr:
    """By one variable after another. SymPy's ``diff`` is many times slower, and swells."""
    if not variables:
        return e
    field = FunctionField(list(dict.fromkeys(variables)), [e])
    value = field.read(e)
    for x in variables:
        value = field.diff(value, field.variables.index(x))
    return field.write(value)


def residual(p: Expr, solution: dict[Expr, Expr]) -> Expr:
    """An expression with values for some functions, and their derivatives carried out."""
    return p.subs(solution).doit(integrals=False)


def on_a_region(expr: Expr, values: dict[Symbol, Expr], variables: list[Symbol]) -> Expr:
    """A substitution, with the simplifications that hold where some variables are positive."""
    positive = {v: Dummy(v.name, positive=True) for v in variables}
    moved = at(expr, {**positive, **{v: at(e, positive) for v, e in values.items()}})

    def tidy(g: Expr) -> Expr:
        inner = [normal(a) if a.has(*positive.values()) else a for a in g.args]
        return expand_log(g.func(*inner), deep=False) if isinstance(g, log) else g.func(*inner)

    def is_opaque(g: Expr) -> bool:
        return bool(
            isinstance(g, Function) and g.func is not hyper or (g.is_Pow and not g.exp.is_Integer)
        )

    return at(moved.replace(is_opaque, tidy), {p: v for v, p in positive.items()})


def section(expr: Expr, spectator: Symbol, variables: list[Symbol]) -> Expr | None:
    """An expression that is known not to depend on a variable, written without it."""
    if not (expr := normal(expr, [spectator, *variables])).has(spectator):
        return expr
    # It cancels by a relation that the field does not know, so any value of it will do.
    for k in (1, 0, 2):
        value = normal(at(expr, {spectator: S(k)}), variables)
        if not value.has(*NOT_FINITE) and not any(
            not g.free_symbols
            for g in value.atoms(Function, Integral) - expr.atoms(Function, Integral)
        ):
            return value
    return None
