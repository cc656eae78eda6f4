"""Integrals of closed one-forms in the plane, and antiderivatives at other arguments."""

from __future__ import annotations

from contextlib import suppress

from sympy import Add, Dummy, Expr, Function, Integral, Mul, S, Symbol, count_ops, log

from ..algebra.base import NOT_FINITE
from ..algebra.conversion.applications import substituted
from ..algebra.functions.families import is_indefinite
from ..kernel.work import Meter
from .field import OUT_OF_REACH, FunctionField

_WORK = 8_000_000  # about a tenth of a second; failure only leaves a longer form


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

    return walk(expr, values)


_BOUND = Dummy()  # keeps the upper limit of an inner integral from passing for a new variable


def normal(expr: Expr, variables: list[Symbol]) -> Expr:
    """The expression in lowest terms, if a field holds it."""
    limited = sorted((g for g in expr.atoms(Integral) if not is_indefinite(g)), key=Expr.sort_key)
    names = {g: Dummy() for g in limited}
    with suppress(*OUT_OF_REACH):
        field = FunctionField(variables, [plain := expr.xreplace(names)], Meter(_WORK), depth=0)
        return field.write(field.read(plain)).xreplace({name: g for g, name in names.items()})
    return expr


def section(expr: Expr, spectator: Symbol, variables: list[Symbol]) -> Expr | None:
    """An expression that is known not to depend on a variable, written without it."""
    if not (expr := normal(expr, [spectator, *variables])).has(spectator):
        return expr
    # It cancels by a relation that the field does not know, so any value of it will do.
    for k in (1, 0, 2):
        value = normal(substituted(expr, {spectator: S(k)}), variables)
        if not value.has(*NOT_FINITE) and not any(
            g.is_number for g in value.atoms(Function) - expr.atoms(Function)
        ):
            return value
    return None


def shorter(expr: Expr, variables: list[Symbol]) -> Expr:
    other = normal(expr, variables)
    has_less = other.free_symbols < expr.free_symbols
    return other if has_less else min(expr, other, key=count_ops)


def with_factored_logarithms(integral: Expr, variables: list[Symbol]) -> Expr:
    """A first integral, up to a constant, in which each logarithm is that of a factor, once."""
    weights: dict[Expr, Expr] = {}
    rest = []

    def take(term: Expr, scale: Expr) -> None:
        c, varying = term.as_independent(*variables, as_Add=False)
        if varying.is_Add:
            for part in varying.args:
                take(part, scale * c)
        elif isinstance(varying, log):
            for base, k in (
                f.as_base_exp() for f in Mul.make_args(shorter_product(varying.args[0]))
            ):
                if k.has(*variables):
                    rest.append(scale * c * k * log(base))
                elif base.has(*variables):
                    base = -base if -base in weights else base
                    weights[base] = weights.get(base, S.Zero) + scale * c * k
        elif varying != 1:
            rest.append(scale * term)

    def shorter_product(e: Expr) -> Expr:
        return e.factor() if count_ops(e) < 60 else e

    take(integral, S.One)
    logarithms = (c.factor() * log(base) for base, c in weights.items())
    return Add(*rest, *logarithms)
