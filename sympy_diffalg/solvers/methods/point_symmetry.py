"""Nonlinear equations of higher order: a point symmetry lowers the order.

In coordinates ``r`` and ``s`` in which a symmetry is ``d/ds``, the equation lacks ``s``, so it is
one of lower order for ``w = ds/dr``. If the symmetry spans an ideal of a larger algebra, the others
survive the reduction (Olver, Applications of Lie Groups to Differential Equations, 2.5). So such
symmetries are tried first. An equation with eight symmetries has commuting pairs, which is why it
is linear in suitable coordinates, and why two reductions solve it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

from sympy import Add, Dummy, Eq, Expr, Function, Integral, Mul, S, Symbol, count_ops

from ...algebra.conversion.answers import Constants, fresh_names
from ...algebra.conversion.applications import substituted
from ...fields.isolation import isolated, with_plain_radicands
from ...fields.substitution import at, normal, section, shorter
from ...symmetries.algebra import lie_symmetries
from ...symmetries.structure import basis_symbols
from .. import bridge
from ..families import (
    constants_of,
    is_explicit,
    is_parametric,
    parameter_for,
    parameter_of,
    parametric,
)
from ..plane.slope_field import integral_of, on_a_region
from ..plane.trajectories import trajectories
from ..problem import Problem
from ..verify import solves
from .level_curves import level_curves

Families = Callable[[Problem], list[Eq]]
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
                s = integral_of(
                    normal(at(1 / rates[spectator], {z: value}), [spectator]), spectator
                )
                if not any(g.has(name) for g in s.atoms(Integral)):
                    return _Canonical(
                        r, shorter(at(s, {name: r}), list(rates)), spectator, name, {z: value}
                    )
    return None


def _reduced(problem: Problem, chart: _Canonical, w: Expr) -> Expr | None:
    """The equation for ``w(r)``."""
    x, y, r, s = problem.x, problem.names[0], chart.r, chart.s
    ws = [Dummy(f"w{k}") for k in range(problem.order)]
    jets = [y, normal((s.diff(x) - ws[0] * r.diff(x)) / (ws[0] * r.diff(y) - s.diff(y)), [x, y])]
    speed = normal(r.diff(x) + r.diff(y) * jets[1], [x, y])
    while len(jets) <= problem.order:
        moved = Add(*(jets[-1].diff(a) * b for a, b in pairwise(ws)))
        jets.append(normal(jets[-1].diff(x) + jets[-1].diff(y) * jets[1] + moved * speed, [x, y]))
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
        lead = equation.diff(ws[-1])
        equation = section(
            equation if lead.has(ws[-1]) else equation / lead, chart.spectator, [chart.name, *ws]
        )
    if equation is None or not equation.has(ws[-1]):
        return None
    (t,) = w.args
    return at(equation, {chart.name: t, **{name: w.diff(t, k) for k, name in enumerate(ws)}})


def _curves(family: Eq, sub: Problem, t: Symbol) -> list[tuple[Expr, ...]]:
    """A family as points ``(r, w)`` in the parameter ``t``."""
    if is_parametric(family):
        return [tuple(at(e, {parameter_of(family, [sub.p]): t}) for e in family.rhs)]
    relation = substituted(family.lhs - family.rhs, {sub.f: (w := sub.names[0])})
    values = [family.rhs] if is_explicit(family, sub.f) else isolated(relation, w, any_branch=True)
    if values:
        return [(t, with_plain_radicands(at(value, {sub.x: t}), t)) for value in values]
    return [(at(value, {w: t}), t) for value in isolated(relation, sub.x, any_branch=True)]


def _lifted(
    problem: Problem, chart: _Canonical, curve: tuple[Expr, ...], t: Symbol, constant: Symbol
) -> list[Eq]:
    x, y, (r, w) = problem.x, problem.names[0], curve
    s = integral_of(w if r == t else shorter(w * r.diff(t), [t]), t)
    if r == t:
        return level_curves(problem, chart.s - at(s, {t: chart.r}), y, constant)
    found, height = [], Dummy()
    along = normal(on_a_region(chart.s, chart.point, [chart.spectator]), [chart.spectator])
    for value in isolated(along - height, chart.spectator, any_branch=True):
        sides = (at(at(v, chart.point), {chart.spectator: value}) for v in (x, y))
        found.append(
            parametric(problem.f, *(at(e, {chart.name: r, height: s + constant}) for e in sides))
        )
    return [family for family in found if solves(problem, family)]


def _by_symmetry(problem: Problem, xi: Expr, eta: Expr, solve: Families) -> list[Eq]:
    if (chart := _canonical(problem, xi, eta)) is None:
        return []
    r, w = (next(fresh_names(stem, [problem.p], numbered=False)) for stem in "rw")
    unknown = Function(w)(Symbol(r))
    if (equation := _reduced(problem, chart, unknown)) is None:
        return []
    sub, t, found = Problem(equation, unknown).auxiliary(), parameter_for(problem.p), []
    if not problem.reduced:
        old, s = (at(e, {problem.names[0]: problem.f}) for e in (chart.r, chart.s))
        problem.reduced = [
            Eq(sub.p, 0),
            Eq(sub.x, old),
            Eq(unknown, s.diff(problem.x) / old.diff(problem.x)),
        ]
    for family in solve(sub):
        constant = Constants([problem.p])
        family = family.xreplace({c: constant() for c in constants_of(family, [sub.p, problem.p])})
        last = constant()
        lifted = [
            s for curve in _curves(family, sub, t) for s in _lifted(problem, chart, curve, t, last)
        ]
        if not lifted:
            return []
        found += lifted
    return found


def _symmetries(problem: Problem) -> Iterator[tuple[Expr, Expr]]:
    algebra = lie_symmetries(problem.p, problem.f)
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
            fields[i][problem.x] != 0 or count_ops(fields[i][problem.f]) > 6,
        ),
    )
    for g in (fields[i] for i in order[:_MOST_SYMMETRIES]):
        xi, eta = (
            substituted(g[key], {problem.f: problem.names[0]}) for key in (problem.x, problem.f)
        )
        yield xi, eta


def by_point_symmetry(problem: Problem, solve: Families) -> list[Eq]:
    if problem.order < 2:
        return []
    symmetries = bridge.attempt(2 * bridge.GLANCE, list, _symmetries(problem)) or []
    for v, evident in ((problem.names[0], (S.Zero, S.One)), (problem.x, (S.One, S.Zero))):
        symmetries += [evident] if not problem.plain.has(v) and evident not in symmetries else []
    for xi, eta in symmetries:
        if found := bridge.attempt(bridge.TEXTBOOK, _by_symmetry, problem, xi, eta, solve):
            return list(found)
    return []
