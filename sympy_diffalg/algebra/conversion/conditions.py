"""Initial values in the form that ``dsolve`` takes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from sympy import Derivative, Expr, Subs, Symbol
from sympy.core.function import AppliedUndef

from ..base import strict
from ..functions.zero import vanishes
from ..ring import DifferentialRing, alphabet
from .entry import entered
from .sizes import MAX_DEGREE, check_count


class InitialValues(NamedTuple):
    point: dict[Symbol, Expr]
    values: dict[Expr, Expr]  # keyed by functions and derivatives at their own arguments


def _entered_key(key: Any) -> Any:
    key = entered(key)
    for d in key.atoms(Derivative) if isinstance(key, Expr) else ():
        order = sum(n for _, n in d.variable_count if n.is_Integer)
        what = f"the order of a derivative of {d.expr} in ics"
        check_count(what, int(order), MAX_DEGREE, "give a condition of lower order")
    return key


def entered_conditions(ics: Any) -> dict[Expr, Expr]:
    """``ics`` with exact numbers and ordinary derivatives, and otherwise as it was given."""
    return {_entered_key(key): entered(value) for key, value in dict(ics or {}).items()}


def read_condition(
    key: Any, unknowns: list[Expr], *, along: bool = False
) -> tuple[Expr, dict[Symbol, Expr]]:
    """The derivative that a key of ``ics`` names, and the point. ``y(x)`` names no point.

    With ``along``, some variables may stay themselves, as in ``u(x, 0)``.
    """
    expr = _entered_key(key)
    places: dict[Expr, Expr] = {}
    while isinstance(expr, Subs):
        places.update(zip(expr.variables, expr.point, strict=True))
        expr = expr.expr
    applied, steps = (
        (expr.expr, expr.variable_count) if isinstance(expr, Derivative) else (expr, ())
    )
    if applied in unknowns and applied.is_Symbol:
        return applied, {}
    f = next((f for f in unknowns if f.func == applied.func), None)
    if f is None or not isinstance(applied, AppliedUndef) or len(f.args) != len(applied.args):
        raise ValueError(
            f"the initial condition {key} is not the value of one of {unknowns}, or of a "
            "derivative; write y(0) or y(x).diff(x).subs(x, 0)"
        )
    steps = [(f.args[applied.args.index(v)], n) for v, n in steps]
    point = {x: entered(places.get(a, a)) for x, a in zip(f.args, applied.args, strict=True)}
    if all(x == a for x, a in point.items()):
        point = {}
    elif any(a.has(*f.args) and not (along and a == x) for x, a in point.items()):
        raise ValueError(
            f"the initial condition {key} is not at a point; give every argument a value"
        )
    return f.diff(*steps) if steps else f, point


def read_initial_values(
    ics: Any, x0: Any, ring: DifferentialRing, planes: Iterable[dict[Symbol, Expr]] = ()
) -> InitialValues:
    """The point lies on the ``planes``."""
    variables = ring.derivations
    if isinstance(x0, Mapping):
        given = dict(x0)
    elif isinstance(x0, list | tuple):
        given = dict(zip(variables, x0, strict=False))
    else:
        given = {} if x0 == 0 else dict.fromkeys(variables, x0)
    if not set(given) <= set(variables) or (
        isinstance(x0, list | tuple) and len(x0) != len(variables)
    ):
        raise ValueError(f"x0={x0} must give values to the variables {variables}")
    point = {x: entered(a) for x, a in given.items()}
    values: dict[Expr, Expr] = {}

    def put(key: Any, place: dict[Symbol, Expr]) -> None:
        for x, a in place.items():
            if point.setdefault(x, a) != a:
                raise ValueError(
                    f"the condition on {key} is at {x} = {a}, but the expansion is at "
                    f"{x} = {point[x]}; a series takes all its values at one point"
                )

    for plane in planes:
        put(plane, plane)
    for key, raw in dict(ics or {}).items():
        jet, place = read_condition(key, alphabet(ring).listed)
        put(key, place)
        if not vanishes(values.setdefault(jet, entered(raw)) - entered(raw), f"the value of {jet}"):
            raise ValueError(f"{jet} is given the two values {values[jet]} and {raw}")
    for value in (*point.values(), *values.values()):
        if value.has(AppliedUndef, *variables):
            raise ValueError(f"the initial value {value} must be a constant; use a symbol")
    return InitialValues({x: point.get(x, strict(0)) for x in variables}, values)
