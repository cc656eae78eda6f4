"""Equations that change their formula, with ``Abs``, ``sign``, ``Heaviside`` or ``Piecewise``.

The variable is real. From the point of the conditions, the formula that is in force is solved. The
solution is followed to the next zero of a switching function, where its values start the next
piece; and likewise to the left. A square root of a square is a modulus, and switches too.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cmp_to_key
from itertools import product
from warnings import warn

from sympy import (
    Abs,
    DiracDelta,
    Dummy,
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
    cos,
    exp,
    floor,
    oo,
    pi,
    sin,
)

from ...algebra.conversion.answers import Constants
from ...algebra.functions.enclosure import enclosure
from ...algebra.functions.zero import is_zero
from ...conservation.darboux import Flow
from ...errors import NotApplicable
from ...fields.elements import ONE, ZERO
from ...fields.field import FunctionField
from ...fields.germs import is_finite, value_at
from ...fields.isolation import isolated, kernels, without_square_root
from ...fields.presenter import factors_of, normal, shorter, size
from ...fields.signs import known_sign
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


def _sign(e: Expr) -> Expr:
    if not (sign := known_sign(e)) and not is_zero(normal(e)):
        raise NotApplicable(f"the sign of {e} is not known")
    return S(sign)


def _may_be_real(z: Expr) -> bool:
    if z.is_real is None and (ball := enclosure(z) if z.is_number else None) is not None:
        return 0 in ball.imag
    if z.is_real is None:
        raise NotApplicable(f"it is not known whether {z} is real")
    return bool(z.is_real)


def _zeros(e: Expr, x: Symbol, near: Expr, *, with_poles: bool = True) -> Iterator[Expr]:
    """Some numbers, among which are the real zeros and poles next to a point."""
    real = Dummy(real=True)
    for q in (q for q, k in factors_of(e, [x]) if k > 0 or q.is_polynomial(x) or with_poles):
        outer = kernels(q, x)
        if not outer or (plain := q.xreplace({x: real})).is_positive or plain.is_negative:
            continue
        if (g := min(outer, key=size)).is_Pow and q == g:
            yield from _zeros(g.base, x, near)
            continue
        found = isolated(q, x, any_branch=True)
        p = None if found else normal(without_square_root(q, x) or q, [x]).as_poly(x)
        if p is not None and (p.domain.is_ZZ or p.domain.is_QQ):
            yield from p.real_roots()
        elif not found:
            raise NotApplicable(f"the zeros of {q} are not known")
        periods = {2 * pi / g.args[0].diff(x) for g in q.atoms(sin, cos) if g.has(x)}
        if len(periods) > 1 or any(period.has(x) for period in periods):
            raise NotApplicable(f"the zeros of {q} are not known")
        for root in filter(_may_be_real, found):
            for period in periods:
                yield from (
                    root + period * (floor((near - root) / period) + k) for k in (-1, 0, 1, 2)
                )
            yield from [] if periods else [root]


def _jets(problem: Problem, value: Expr) -> dict[Symbol, Expr]:
    return {z: derivative(value, *[problem.x] * k) for k, z in enumerate(problem.names[:-1])}


def _side(line: Expr, problem: Problem, start: Start, direction: int) -> Expr:
    """The sign of a switching function just beside a point, along a solution of the problem."""
    field = FunctionField([problem.x, *problem.names[:-1]], [line])
    value = field.read(line)
    for k in range(_HIGHEST_CONTACT):
        if side := _sign(value_at(field.write(value), start.point(problem))):
            return side * direction**k
        highest = field.read(problem.highest) if line.has(*problem.names) else ZERO
        value = Flow(field, [ONE, *field.coordinates[2:], highest])(value)
    solution = explicit_solution(problem.p, problem.f, start)
    if normal(at(line, _jets(problem, solution))) != 0:
        raise NotApplicable(f"the solution touches {line} = 0 too closely")
    return S.Zero


def _in_force(problem: Problem, start: Start, direction: int) -> Problem:
    """The one formula whose solution makes each switch take the side that the formula assumes."""
    lines, point = switches(problem.plain, problem.x, *problem.names), start.point(problem)
    known = {g: _sign(value_at(piece_at(line, point), point)) for g, line in lines.items()}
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
            found += [own] if all(taken[g] == chosen[g] for g in undecided) else []
    if len(found) != 1:
        raise NotApplicable("no piece, or more than one, continues the solution")
    return found[0]


def _is_singular(problem: Problem, start: Start) -> bool:
    """Whether no formula makes the solution unique there."""
    lines = switches(problem.plain, problem.x, *problem.names)
    forms = (piece(problem.plain, dict.fromkeys(lines, side)) for side in (S.One, S.NegativeOne))
    return not any(start.is_regular(Problem(problem.in_jets(e), problem.f)) for e in forms)


def _followed(
    problem: Problem, start: Start, direction: int, unknown: list[Expr]
) -> list[tuple[Expr, Expr]]:
    """The formulas on one side, each with the place at which it ends.

    The last holds only up to the next zero of the functions that are put into ``unknown``.
    """
    x, found = problem.x, list[tuple[Expr, Expr]]()
    nearer = cmp_to_key(lambda a, b: direction * int(_sign(a - b)))
    for _ in range(_MOST_PIECES):
        value = explicit_solution(_in_force(problem, start, direction).p, problem.f, start)
        along = _jets(problem, value)
        end = None
        for line in switches(problem.plain, x, *problem.names).values():
            try:
                # The solution ends at its own poles, so they need not be known.
                zeros = _zeros(at(line, along), x, start.place, with_poles=line not in along)
                ahead = [z for z in zeros if _sign(z - start.place) == direction]
                end = min(ahead if end is None else [*ahead, end], key=nearer, default=None)
            except NotApplicable:
                unknown.append(at(line, along))
        if unknown:
            return [*found, (value, direction * oo)]
        values = [] if end is None else [shorter(value_at(jet, {x: end})) for jet in along.values()]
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
    raise NotApplicable("the solution has too many pieces")


def _joined(problem: Problem, start: Start) -> Expr:
    unknown: tuple[list[Expr], list[Expr]] = [], []
    left, right = (_followed(problem, start, k, unknown[k > 0]) for k in (-1, 1))
    for u in dict.fromkeys([*unknown[0], *unknown[1]]):
        warn(
            f"the solution holds only as far as {u} keeps its sign. The equation changes its "
            "formula at the next zero of that, which has no closed form; start again from there",
            stacklevel=2,
        )
    ends = [*(end for _, end in left[-2::-1]), start.place, *(end for _, end in right)]
    values = [value for value, _ in (*left[::-1], *right)]
    kept = [
        k
        for k, value in enumerate(values)
        if k + 1 == len(values) or normal(value - values[k + 1]) != 0
    ]
    return Piecewise(*((values[k], True if ends[k] is oo else problem.x < ends[k]) for k in kept))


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
    if not problem.is_linear or not (breaks := list(_zeros(next(iter(lines.values())), x, S.Zero))):
        return []
    constant = Constants(conditions.given)
    general = {f: _joined(problem, Start(breaks[0], [constant() for _ in range(problem.order)]))}
    members = conditions.members(general) if conditions.rows else [general]
    if not members:
        raise NoSolution(
            f"none of the solutions {general[f]} meets the conditions {conditions.ics}"
        )
    return [Eq(f, member[f], evaluate=False) for member in members]
