"""Equations for some constants, such as initial conditions give.

Linear equations are solved in a field, where the zero test confirms each pivot: numbers such as
``sin(2)`` and ``sin(1)*cos(1)`` are related, and a boundary problem may have a whole family of
solutions for that reason. Other equations are split into factors, and solved for one unknown after
another. A root may then be on another branch, so the caller checks what it builds.
"""

from __future__ import annotations

from functools import partial

from sympy import Add, Expr, Mul, Symbol, degree, exp, log

from ..algebra.base import NOT_FINITE
from ..algebra.functions.zero import vanishes
from ..algebra.roots import all_roots
from ..errors import NotApplicable
from ..kernel.field import Value
from ..kernel.matrices import nullspace
from .elements import ONE, combined
from .field import FunctionField
from .isolation import isolated
from .presenter import normal, shorter, size, weighted_terms
from .substitution import at

Values = dict[Symbol, Expr]


def _is_nonzero(field: FunctionField, value: Value) -> bool:
    if not value or field.is_surely_nonzero(field.fraction(value)[0]):
        return bool(value)
    return not vanishes(field.write(value), "which solutions fit the conditions")


def _linear(field: FunctionField, values: list[Value], is_regular: bool) -> list[Values] | None:
    unknowns, rows = field.coordinates, []
    for value in values:
        slopes = [field.diff(value, k) for k in range(len(unknowns))]
        if not all(map(field.is_constant, slopes)):
            return None
        rows.append([*slopes, value - combined(slopes, unknowns)])
    basis = nullspace(rows, len(unknowns) + 1, bool if is_regular else partial(_is_nonzero, field))
    if not basis or not _is_nonzero(field, basis[-1][-1]):
        return []
    # Each vector ends with the 1 in its own free column.
    columns = list(enumerate([*unknowns, ONE]))[::-1]
    free = [next(c for k, c in columns if _is_nonzero(field, v[k])) for v in basis]
    found = (combined(free, column) for column in zip(*basis, strict=True))
    pairs = zip(field.variables, unknowns, found, strict=False)
    return [{c: field.write(value) for c, own, value in pairs if value - own}]


def _factors(field: FunctionField, value: Value) -> list[Expr]:
    """Those that may vanish."""
    factors = field.factors(field.of(field.fraction(value)[0]))
    is_unit = (q.terms == 1 and field.generators[min(q.degrees)].kind == "exp" for q in factors)
    return [field.expanded(q) for q, unit in zip(factors, is_unit, strict=True) if not unit]


def _zeros(e: Expr, c: Symbol, is_last: bool) -> list[Expr]:
    if is_last and e.is_polynomial(c) and degree(e, c) > 2:
        return all_roots(e, c)
    return isolated(e, c, any_branch=True)


def _without_logarithms(e: Expr, unknowns: list[Symbol]) -> list[Expr]:
    """The exponential of a sum of logarithms, less 1."""
    terms = weighted_terms(e, unknowns)
    if len(terms) < 2 or not all(isinstance(g, log) for g in terms):
        return []
    unit = next(iter(terms.values()))
    powers = {g.args[0]: normal(c / unit) for g, c in terms.items()}
    rest = normal((e - Add(*(c * g for g, c in terms.items()))) / unit)
    return [normal(Mul(*(u**k for u, k in powers.items())) - exp(-rest), unknowns)]


def solutions_of(
    equations: list[Expr], unknowns: list[Symbol], *, is_regular: bool = False
) -> list[Values]:
    """Values that may fit. For linear equations, or rational ones in one unknown, no others do.

    With ``is_regular``, linear equations are known to have one solution, so any pivot will do.
    """
    field = FunctionField(unknowns, equations)
    values = {e: value for e in equations if (value := field.read(e))}
    if (found := _linear(field, list(values.values()), is_regular)) is not None:
        return found
    for e in sorted(values, key=lambda e: (len(field.arguments(values[e])), size(e))):
        others, own = [p for p in values if p != e], [c for c in unknowns if e.has(c)]
        if field.is_constant(values[e]):
            return [] if _is_nonzero(field, values[e]) else solutions_of(others, unknowns)
        factors = _factors(field, values[e])
        spellings = [] if e.is_rational_function(*own) else [e]
        spellings += [*(factors if len(factors) == 1 else []), *_without_logarithms(e, own)]
        options = ((c, _zeros(q, c, len(own) == 1)) for q in spellings for c in own)
        # An inverse function would hide a constant from the other equations.
        ranked = [
            ((not e.is_rational_function(c), len(roots)), c, roots) for c, roots in options if roots
        ]
        if ranked:
            step = min(ranked, key=lambda option: option[0])[1:]
            return [s for root in step[1] for s in _with(step[0], root, others, unknowns)]
        if len(factors) != 1:
            return [s for q in factors for s in solutions_of([q, *others], unknowns)]
    raise NotApplicable(f"{equations} could not be solved for {unknowns}")


def _with(c: Symbol, root: Expr, others: list[Expr], unknowns: list[Symbol]) -> list[Values]:
    rest = [at(e, {c: root}) for e in others]
    if any(e.has(*NOT_FINITE) for e in rest):
        return []
    found = solutions_of(rest, [k for k in unknowns if k != c])
    return [{c: shorter(at(root, values)), **values} for values in found]
