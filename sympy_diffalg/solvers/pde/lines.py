"""The arbitrary functions of a general solution, fitted to values along a line.

On the line, each arbitrary function of one argument is a function of the variable that runs along
it. So the conditions are a system of equations for those functions. It is algebraic if only values
are given, and has derivatives if slopes are: that is how d'Alembert's formula gets its integral.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from sympy import Add, Dummy, Eq, Expr, Function, Integral, Symbol, expand_mul

from ...algebra.conversion.applications import applications, composites_in, substituted
from ...algebra.conversion.conditions import read_condition
from ...algebra.conversion.entry import entered
from ...algebra.functions.families import is_indefinite
from ...fields.integration.antiderivative import antiderivative
from ...fields.isolation import isolated
from ...fields.presenter import shorter, size
from ...fields.substitution import at
from ..plane.trajectories import inverse_of
from ..verify import is_proved_zero

Row = tuple[Expr, dict[Symbol, Expr], Expr]
"""A derivative, the variables that are fixed, and the value there."""
SystemSolver = Callable[[list[Expr], list[Expr]], list[Eq]]


def rows_along_lines(ics: Any, functions: list[Expr]) -> list[Row]:
    """The conditions, if any of them is not at a point; otherwise none."""
    read = [
        (*read_condition(key, functions, along=True), entered(value)) for key, value in ics.items()
    ]
    rows = [(jet, {x: a for x, a in point.items() if a != x}, value) for jet, point, value in read]
    is_along = any(a == x for _, point, _ in read for x, a in point.items())
    return rows if is_along else []


def _implicit_member(family: Eq, f: Expr, rows: list[Row], arbitrary: list[Any]) -> list[Eq]:
    """For ``I(x, u) = F(J(x, u))``: on the line both are functions of one variable."""
    (jet, line, value), *others = rows
    free = [x for x in f.args if x not in line]
    if others or jet != f or len(free) != 1 or family.rhs.func not in arbitrary:
        return []
    (s,), (argument,), name = free, family.rhs.args, Dummy()
    height, place = (substituted(e, {f: value}).subs(line) for e in (family.lhs, argument))
    for inverse in isolated(place - name, s, any_branch=True)[-1:]:
        relation = Eq(family.lhs, at(height, {s: inverse}).xreplace({name: argument}))
        roots = isolated(substituted(relation.lhs - relation.rhs, {f: name}), name)
        return [Eq(f, r) for r in roots if is_proved_zero(r.subs(line) - value)] or [relation]
    for inverse in isolated(height - name, s, any_branch=True)[-1:]:
        return [Eq(argument, at(place, {s: inverse}).xreplace({name: family.lhs}))]
    return []


def fitted_along_lines(
    family: list[Eq], functions: list[Expr], rows: list[Row], given: list[Any], solve: SystemSolver
) -> list[Eq]:
    """The member of a general solution that meets the conditions; none if it is not found."""
    known = {a.function for a in applications(*given, *functions, *(value for *_, value in rows))}
    uses = list(
        dict.fromkeys(
            a.base for a in sorted(applications(*family), key=str) if a.function not in known
        )
    )
    arbitrary = [g.func for g in uses]
    if any(s.lhs not in functions or s.rhs.has(*functions) for s in family):
        return (
            _implicit_member(family[0], functions[0], rows, arbitrary) if len(family) == 1 else []
        )
    line, values = rows[0][1], {s.lhs: s.rhs for s in family}
    free = [x for x in dict.fromkeys(x for f in functions for x in f.args) if x not in line]
    if (
        any(row[1] != line for row in rows)
        or len(set(arbitrary)) < len(uses)
        or any(len(g.args) != len(free) for g in uses)
    ):
        return []
    # The arguments of each function serve as coordinates on the line.
    inverses, traces = [], [Function(f"_G{k}")(*free) for k in range(len(uses))]
    for g in uses:
        names = [Dummy() for _ in free]
        if (inverse := inverse_of([a.subs(line) for a in g.args], free, names)) is None:
            return []
        inverses.append(
            {x: e.xreplace(dict(zip(names, g.args, strict=True))) for x, e in inverse.items()}
        )

    def with_traces(values_of_traces: list[Expr]) -> dict[Expr, Expr]:
        # A function that is differentiated has plain arguments, so it can be replaced as it stands.
        parts = dict(zip(uses, map(at, values_of_traces, inverses), strict=True))
        return {f: e.xreplace(parts).doit(integrals=False) for f, e in values.items()}

    def defects(solution: dict[Expr, Expr]) -> list[Expr]:
        return [
            _on_line(jet.subs(solution).doit(integrals=False), line) - value
            for jet, _, value in rows
        ]

    found = {s.lhs: s.rhs for s in solve(defects(with_traces(traces)), traces)}
    s = Dummy("s")
    found = {g: _from_origin(e, s) for g, e in found.items()}
    if set(found) != set(traces):
        return []
    member = {
        f: min(e, expand_mul(e), e.expand(), key=size)
        for f, e in with_traces([found[g] for g in traces]).items()
    }
    if not all(map(is_proved_zero, defects(member))):
        return []
    return [Eq(f, e, evaluate=False) for f, e in member.items()]


def _on_line(e: Expr, line: dict[Symbol, Expr]) -> Expr:
    e = at(e, line)
    moved = {
        node: use._replace(
            arguments=tuple(shorter(a, sorted(a.free_symbols, key=str)) for a in use.arguments)
        ).expr()
        for node, use in composites_in(e).items()
    }
    return e.xreplace(moved)


def _from_origin(e: Expr, s: Symbol) -> Expr:
    """Antiderivatives become integrals from 0, term by term, so that any two of them compare."""

    def indefinite(e: Expr) -> list[Integral]:
        return [
            g
            for g in e.atoms(Integral)
            if is_indefinite(g) and g.count(Integral) == len(g.limits) == 1
        ]

    e = e.xreplace(
        {
            g: Add(
                *(antiderivative(term, *g.variables) for term in Add.make_args(g.function.expand()))
            )
            for g in indefinite(e)
        }
    )
    return e.xreplace(
        {
            g: Integral(at(g.function, {g.variables[0]: s}), (s, 0, *g.variables))
            for g in indefinite(e)
        }
    )
