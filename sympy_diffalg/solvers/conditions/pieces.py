"""Equations that change their formula, with ``Abs``, ``sign``, ``Heaviside`` or ``Piecewise``.

The variable is real. From the point of the conditions, the formula that is in force is solved. The
solution is followed to the next zero of a switching function, where its values start the next
piece; and likewise to the left. A square root of a square is a modulus, and switches too.
"""

from __future__ import annotations

from itertools import product

from sympy import (
    Abs,
    DiracDelta,
    Eq,
    Expr,
    Max,
    Min,
    Mul,
    Piecewise,
    Pow,
    S,
    Symbol,
    Tuple,
    exp,
    expand_log,
    log,
    oo,
)

from ...algebra.conversion.answers import Constants
from ...conservation.darboux import Flow
from ...errors import NotApplicable, warn_user
from ...fields.elements import ONE, ZERO
from ...fields.field import FunctionField
from ...fields.germs import Point, is_finite, value_at
from ...fields.presenter import factors_of, normal, shorter
from ...fields.signs import decided_sign, real_zeros
from ...fields.substitution import at, derivative
from ..piecewise import STEPS, piece, piece_at, switches
from ..problem import Problem
from .cauchy import explicit_solution
from .fitting import Conditions, Start
from .selection import NoSolution

_MOST_PIECES = 12  # on one side of the point
_HIGHEST_CONTACT = 4  # the order of a zero of a switching function at the start of a piece


def _with_moduli(e: Expr, symbols: list[Symbol]) -> Expr:
    moved = {}
    for g in (g for g in e.atoms(Pow) if g.exp.is_Rational and g.exp.q % 2 == 0):
        factors = [(q, k) for q, k in factors_of(g.base, symbols) if q.has(*symbols)]
        if squares := [(q, k) for q, k in factors if k % 2 == 0 and not q.has(exp)]:
            rest = normal(g.base / Mul(*(q**k for q, k in squares)), symbols)
            moved[g] = rest**g.exp * Mul(
                *(Abs(q, evaluate=False) ** (k * g.exp) for q, k in squares)
            )
    return e.xreplace(moved)


def _jets(problem: Problem, value: Expr) -> dict[Symbol, Expr]:
    return {z: derivative(value, *[problem.x] * k) for k, z in enumerate(problem.names[:-1])}


def _side(line: Expr, problem: Problem, start: Start, direction: int) -> Expr:
    """The sign of a switching function just beside a point, along a solution of the problem."""
    field = FunctionField([problem.x, *problem.names[:-1]], [line])
    value = field.read(line)
    for k in range(_HIGHEST_CONTACT):
        if side := decided_sign(value_at(field.write(value), start.point(problem))):
            return side * direction**k
        highest = field.read(problem.highest) if line.has(*problem.names) else ZERO
        value = Flow(field, [ONE, *field.coordinates[2:], highest])(value)
    solution = explicit_solution(problem.p, problem.f, start)
    if normal(at(line, _jets(problem, solution))) != 0:
        raise NotApplicable(f"the solution touches {line} = 0 too closely")
    return S.Zero


def _in_force(problem: Problem, start: Start, direction: int) -> dict[Expr, Expr]:
    """The sides of the switches, such that the solution of their formula takes just those."""
    lines, point = switches(problem.plain, problem.x, *problem.names), start.point(problem)
    known = {g: decided_sign(value_at(piece_at(line, point), point)) for g, line in lines.items()}
    undecided, found = [g for g, side in known.items() if not side], []
    for sides in product((S.One, S.NegativeOne), repeat=len(undecided)):
        chosen = known | dict(zip(undecided, sides, strict=True))
        own = Problem(problem.in_jets(piece(problem.plain, chosen)), problem.f)
        renaming = dict(zip(problem.names, own.names, strict=False))
        if own.order == problem.order and start.is_regular(own):
            lines_there = {g: piece(lines[g], chosen).xreplace(renaming) for g in undecided}
            taken = {g: _side(u, own, start, direction) for g, u in lines_there.items()}
            # Along a corner both formulas agree, and Lipschitz's condition holds.
            taken |= {
                g: S.One for g, k in taken.items() if not k and isinstance(g, Abs | Min | Max)
            }
            found += [chosen] if all(taken[g] == chosen[g] for g in undecided) else []
    if len(found) != 1:
        raise NotApplicable("no piece, or more than one, continues the solution")
    return found[0]


def _is_singular(problem: Problem, start: Start) -> bool:
    """Whether no formula makes the solution unique there."""
    lines = switches(problem.plain, problem.x, *problem.names)
    forms = (piece(problem.plain, dict.fromkeys(lines, side)) for side in (S.One, S.NegativeOne))
    return not any(start.is_regular(Problem(problem.in_jets(e), problem.f)) for e in forms)


def _plain_value(e: Expr, point: Point) -> Expr:
    """The place of a break is often an exponential, which a logarithm undoes."""
    return shorter(value_at(e, point).replace(log, lambda u: expand_log(log(normal(u)))))


def _followed(
    problem: Problem, start: Start, direction: int, unknown: list[Expr]
) -> list[tuple[Expr, Expr]]:
    """The formulas on one side, each with the place at which it ends.

    The last holds only up to the next zero of the functions that are put into ``unknown``.
    """
    x, found = problem.x, list[tuple[Expr, Expr]]()
    lines = switches(problem.plain, x, *problem.names).values()
    for _ in range(_MOST_PIECES):
        try:
            sides = _in_force(problem, start, direction)
            formula = problem.in_jets(piece(problem.plain, sides))
            value = explicit_solution(formula, problem.f, start)
        except NotApplicable:
            if not found:
                raise
            return [*found, (S.NaN, direction * oo)]
        along = _jets(problem, value)
        end = None
        for line in (piece(u, sides) for u in lines):
            try:
                # The solution ends at its own poles, so they need not be known.
                zeros = real_zeros(at(line, along), x, start.place, with_poles=line not in along)
                ahead = [z for z in zeros if decided_sign(z - start.place) == direction]
                for z in ahead:
                    end = z if end is None or decided_sign(end - z) == direction else end
            except NotApplicable:
                unknown.append(at(line, along))
        if unknown:
            return [*found, (value, direction * oo)]
        values = [] if end is None else [_plain_value(jet, {x: end}) for jet in along.values()]
        # Where a value is infinite or not real, the solution has ended.
        if (
            end is None
            or not all(map(is_finite, values))
            or any(v.is_real is False for v in values)
            or _is_singular(problem, Start(end, values))
        ):
            return [*found, (value, direction * oo)]
        found.append((value, end))
        start = Start(end, values)
    if problem.is_linear:  # an integral may say all
        raise NotApplicable("the solution has too many pieces")
    return [*found, (S.NaN, direction * oo)]


def _joined(problem: Problem, start: Start) -> Expr:
    unknown: tuple[list[Expr], list[Expr]] = [], []
    left, right = (_followed(problem, start, k, unknown[k > 0]) for k in (-1, 1))
    for u in dict.fromkeys([*unknown[0], *unknown[1]]):
        warn_user(
            f"the solution holds only as far as {u} keeps its sign. The equation changes its "
            "formula at the next zero of that, which has no closed form; start again from there"
        )
    ends = [*(end for _, end in left[-2::-1]), start.place, *(end for _, end in right)]
    values = [value for value, _ in (*left[::-1], *right)]
    for end in (ends[i] for k, i in ((0, 0), (-1, -2)) if values[k] is S.NaN):
        warn_user(f"the solution is not continued beyond {problem.x} = {end}")
    kept = [
        k
        for k, value in enumerate(values)
        if k + 1 == len(values) or normal(value - values[k + 1]) != 0
    ]
    return Piecewise(*((values[k], True if ends[k] is oo else problem.x < ends[k]) for k in kept))


def hidden_switches(problem: Problem) -> list[Expr]:
    """The functions whose squares stand under a root. Other methods overlook their zeros."""
    symbols = [problem.x, *problem.names]
    plain = _with_moduli(problem.plain, symbols)
    known = {g.base for g in plain.atoms(Pow) if g.exp.is_negative} | problem.plain.atoms(*STEPS)
    return [
        problem.in_jets(g.args[0])
        for g in switches(plain, *symbols)
        if g.func is Abs and g not in known
    ]


def by_pieces(problem: Problem, conditions: Conditions) -> list[Eq]:
    """For an initial value problem, or a linear equation with a switch in a coefficient."""
    x, f = problem.x, problem.f
    plain = _with_moduli(problem.plain, [x, *problem.names]) if conditions.rows else problem.plain
    if not (lines := switches(plain, x, *problem.names)) or plain.has(DiracDelta):
        return []
    if (
        problem.is_linear
        and plain == problem.plain
        and not Tuple(*problem.coefficients).has(*STEPS)
    ):
        return []  # steps on the right side are met by superposition
    if (problem := Problem(problem.in_jets(plain), f)).highest is None:
        return []
    if (start := conditions.start(problem)) is not None:
        return [Eq(f, _joined(problem, start), evaluate=False)]
    if not problem.is_linear or not (
        breaks := list(real_zeros(next(iter(lines.values())), x, S.Zero))
    ):
        return []
    constant = Constants(conditions.given)
    general = {f: _joined(problem, Start(breaks[0], [constant() for _ in range(problem.order)]))}
    members = conditions.members(general) if conditions.rows else [general]
    if not members:
        raise NoSolution(
            f"none of the solutions {general[f]} meets the conditions {conditions.ics}"
        )
    return [Eq(f, member[f], evaluate=False) for member in members]
