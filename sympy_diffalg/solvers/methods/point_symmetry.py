"""Nonlinear equations of higher order: a point symmetry lowers the order.

In coordinates ``r`` and ``s`` in which a symmetry is ``d/ds``, the equation lacks ``s``, so it is
one of lower order for ``w = ds/dr``. If the symmetry spans an ideal of a larger algebra, the others
survive the reduction (Olver, Applications of Lie Groups to Differential Equations, 2.5). So such
symmetries are tried first. An equation with eight symmetries has commuting pairs, which is why it
is linear in suitable coordinates, and why two reductions solve it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

from sympy import Dummy, Eq, Expr, Function, Integral, Mul, S, Symbol

from ...algebra.conversion.answers import Constants, fresh_names
from ...algebra.conversion.applications import substituted
from ...algebra.conversion.reading import Unsupported
from ...conservation.darboux import Flow
from ...errors import NotApplicable
from ...fields.budgets import SEARCH, STEP, attempt
from ...fields.elements import ONE
from ...fields.field import FunctionField
from ...fields.integration.antiderivative import antiderivative
from ...fields.isolation import isolated, with_plain_radicands
from ...fields.presenter import normal, shorter, size
from ...fields.substitution import at, derivative, on_a_region, section
from ...symmetries.algebra import lie_symmetries
from ...symmetries.structure import basis_symbols
from ..families import Family, parameter_for, parametric, renamed
from ..plane.trajectories import trajectories
from ..problem import Problem
from .level_curves import level_curves

Families = Callable[[Problem], list[Family]]
"""The general solutions of a simpler problem, in any form; none if they are not all found."""
_MOST_SYMMETRIES = 4  # up to this dimension, an algebra is used as a whole


class _Canonical(NamedTuple):
    """``r`` and ``s`` in ``x`` and ``y``; and one of those through the other and ``name = r``."""

    r: Expr
    s: Expr
    spectator: Symbol
    name: Symbol
    point: dict[Symbol, Expr]


def _canonical(problem: Problem, xi: Expr, eta: Expr) -> _Canonical | None:
    rates = {problem.x: xi, problem.names[0]: eta}
    for order in (rates, dict(reversed(rates.items()))):
        for ((name, r, z, value),) in trajectories(order)[-1:]:
            (spectator,) = (v for v in rates if v != z)
            if value is not None:
                s = antiderivative(
                    normal(at(1 / rates[spectator], {z: value}), [spectator]), spectator
                )
                if not any(g.has(name) for g in s.atoms(Integral)):
                    return _Canonical(
                        r, shorter(at(s, {name: r}), list(rates)), spectator, name, {z: value}
                    )
    return None


def _reduced(problem: Problem, chart: _Canonical, w: Expr) -> Expr | None:
    """The equation for ``w(r)``."""
    x, y, ws = problem.x, problem.names[0], [Dummy(f"w{k}") for k in range(problem.order)]
    field = FunctionField([x, y, *ws], [chart.r, chart.s])
    (r_x, r_y), (s_x, s_y) = ([field.diff(field.read(e), k) for k in (0, 1)] for e in chart[:2])
    _, height, *rates = field.coordinates
    values = [height, slope := (s_x - rates[0] * r_x) / (rates[0] * r_y - s_y)]
    flow = Flow(field, [ONE, slope, *((r_x + r_y * slope) * rate for rate in rates[1:])])
    while len(values) <= problem.order:
        values.append(flow(values[-1]))
    jets = map(field.write, values)
    equation = substituted(problem.plain, dict(zip(problem.names, jets, strict=True)))
    equation = on_a_region(equation, chart.point, [chart.spectator])
    equation = normal(equation, [chart.spectator, chart.name, *ws])
    equation = Mul(
        *(
            q
            for q in Mul.make_args(equation)
            if q.has(ws[-1]) and not q.as_base_exp()[1].is_negative
        )
    )
    if equation.has(chart.spectator):
        lead = derivative(equation, ws[-1])
        equation = section(
            equation if lead.has(ws[-1]) else equation / lead, chart.spectator, [chart.name, *ws]
        )
    if equation is None or not equation.has(ws[-1]):
        return None
    (t,) = w.args
    return at(equation, {chart.name: t, **{name: w.diff(t, k) for k, name in enumerate(ws)}})


def _curves(family: Family, taken: list[Expr], t: Symbol) -> list[tuple[Expr, ...]]:
    """A family as points ``(r, w)`` in the parameter ``t``, with constants not yet ``taken``."""
    sub, s = family.problem, renamed(family, taken)
    if family.is_parametric:
        return [tuple(at(e, {family.variables[0]: t}) for e in s.rhs)]
    relation = substituted(s.lhs - s.rhs, {sub.f: (w := sub.names[0])})
    values = [s.rhs] if family.is_explicit else isolated(relation, w, any_branch=True)
    if values:
        return [(t, with_plain_radicands(at(value, {sub.x: t}), t)) for value in values]
    return [(at(value, {w: t}), t) for value in isolated(relation, sub.x, any_branch=True)]


def _lifted(
    problem: Problem, chart: _Canonical, curve: tuple[Expr, ...], t: Symbol, constant: Symbol
) -> list[Family]:
    x, y, (r, w) = problem.x, problem.names[0], curve
    s = antiderivative(w if r == t else shorter(w * derivative(r, t), [t]), t)
    if r == t:
        return level_curves(problem, chart.s - at(s, {t: chart.r}), y, constant)
    found, height = [], Dummy()
    along = normal(on_a_region(chart.s, chart.point, [chart.spectator]), [chart.spectator])
    for value in isolated(along - height, chart.spectator, any_branch=True):
        sides = (at(at(v, chart.point), {chart.spectator: value}) for v in (x, y))
        found.append(
            parametric(problem, *(at(e, {chart.name: r, height: s + constant}) for e in sides))
        )
    return [family for family in found if family.is_solution]


def _reduction(problem: Problem, xi: Expr, eta: Expr) -> tuple[_Canonical, Problem] | None:
    r, w = (next(fresh_names(stem, [problem.p], numbered=False)) for stem in "rw")
    unknown, chart = Function(w)(Symbol(r)), _canonical(problem, xi, eta)
    equation = None if chart is None else _reduced(problem, chart, unknown)
    return None if chart is None or equation is None else (chart, Problem(equation, unknown))


def _solved(problem: Problem, chart: _Canonical, sub: Problem, solve: Families) -> list[Family]:
    t, found = parameter_for(problem.p), []
    for family in solve(sub):
        curves = _curves(family, [problem.p], t)
        last = Constants([problem.p, *(e for curve in curves for e in curve)])()
        if not (lifted := [s for curve in curves for s in _lifted(problem, chart, curve, t, last)]):
            return []
        found += lifted
    return found


def _symmetries(problem: Problem) -> Iterator[tuple[Expr, Expr]]:
    try:
        algebra = lie_symmetries(problem.p, problem.f)
    except Unsupported:
        return
    fields = [g for g in algebra.generators if not g.conditions]
    scores = [0] * len(fields)
    if len(fields) == algebra.dimension <= _MOST_SYMMETRIES:
        table, names = algebra.commutator_table, basis_symbols(len(fields))
        scores = [
            sum(not table[i, j].subs(name, 0) for j in range(len(fields)))
            for i, name in enumerate(names)
        ]
    # One that leaves the variable alone tends to give the solution in explicit form.
    order = sorted(
        range(len(fields)),
        key=lambda i: (
            -scores[i],
            fields[i][problem.x] != 0 or size(fields[i][problem.f]) > 6,
        ),
    )
    for g in (fields[i] for i in order[:_MOST_SYMMETRIES]):
        xi, eta = (
            substituted(g[key], {problem.f: problem.names[0]}) for key in (problem.x, problem.f)
        )
        yield xi, eta


def by_point_symmetry(problem: Problem, solve: Families) -> list[Family]:
    if problem.order < 2:
        return []
    symmetries = attempt(STEP, list, _symmetries(problem)) or []
    for v, evident in ((problem.names[0], (S.Zero, S.One)), (problem.x, (S.One, S.Zero))):
        symmetries += [evident] if not problem.plain.has(v) and evident not in symmetries else []
    reduced = None
    for chart, sub in filter(None, (attempt(STEP, _reduction, problem, *g) for g in symmetries)):
        if found := attempt(SEARCH, _solved, problem, chart, sub, solve):
            return list(found)
        r, s = map(problem.in_jets, chart[:2])
        slope = s.diff(problem.x) / r.diff(problem.x)
        reduced = reduced or [Eq(sub.p, 0), Eq(sub.x, r), Eq(sub.f, slope)]
    raise NotApplicable(reduced=reduced)
