"""A proof that some constraints have a zero at which they are independent and no divisor vanishes.

All values are balls of Arb's, which are proved to hold the true ones. Most leaves take scattered
complex values, and Newton's method finds the others, block by block. Let ``m`` be its result and
``X`` a box around that. If ``m - F(m)/J`` lies in ``X`` for every value ``J`` of the Jacobian on
``X``, and all these are invertible, then ``F`` has a zero in ``X``, by Brouwer's theorem. A ball
that excludes zero then proves that a divisor does not vanish there.

A step or a corner takes the formula of the piece in which the real parts of its arguments lie.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from math import prod
from typing import Any

from flint import acb, acb_mat, arb, ctx
from sympy import (
    Abs,
    And,
    Basic,
    Expr,
    Heaviside,
    Max,
    Min,
    Mod,
    Not,
    Or,
    Piecewise,
    S,
    ceiling,
    floor,
    sign,
)
from sympy.core.relational import Relational

from ..algebra.conversion.equations import function_of, order_of
from ..algebra.functions.enclosure import BITS, Enclosures, NoEnclosure, is_nonzero, precision
from ..kernel.modular import sample
from .expression_graph import Fold, parts, slope
from .matching import blocks
from .nonsmooth import STEPS

_SCALES = (0, 0, 4, -4, 10, -10, 0, 20)  # powers of two; a switch may close only late
_SIGNS = 12
_STARTS = 4
_TRIALS = 200  # from one start; on a steep exponential each gains only a factor of e
_HALVINGS = (0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128)  # a zero may be far away


class Point:
    """The values of expressions, where the leaves that are not ``given`` have scattered ones."""

    def __init__(
        self, tag: int, given: Mapping[Expr, acb] | None = None, *, is_real: bool = False
    ) -> None:
        self.tag, self.given, self.is_real = tag, dict(given or {}), is_real
        self.value = Fold(self._value, self.given, _operands)

    def scattered(self, *tag: int) -> acb:
        x, y = (arb(2**19 + sample(2**20, k, self.tag, *tag)) / 2**20 for k in range(2))
        turn = (-1) ** sample(2, self.tag, *tag) if self.tag else 1
        if self.is_real:
            return acb(turn * x)
        return acb(turn * x, (y - 1) / 2) * arb(2) ** _SCALES[self.tag]

    def _value(self, node: Any, values: list[acb]) -> acb:
        if node.is_Add or node.is_Mul:
            return sum(values, acb(0)) if node.is_Add else prod(values, start=acb(1))
        if node.is_Pow and node.exp.is_Integer:
            return values[0] ** int(node.exp)
        if isinstance(node, STEPS):
            return self._piece(node, values)
        if not values and not node.is_number:
            value = self.scattered(len(self.given))
            is_positive = node.is_positive or (self.is_real and node.is_Symbol)
            self.given[node] = -value if is_positive and value.real < 0 else value
            return self.given[node]
        # An operand that is a number may be inexact and on a cut, as in sqrt(-1/3).
        operands = zip(_operands(node), values, strict=True)
        known = {e: v for e, v in operands if not e.is_Rational}
        return Enclosures(known, analytic=not node.is_number)(node)

    def _piece(self, node: Any, values: list[acb]) -> acb:
        if isinstance(node, Piecewise):
            for piece, condition in node.args:
                if self._holds(condition):
                    return self.value(piece)
            raise NoEnclosure
        if isinstance(node, Min | Max):
            return (min if isinstance(node, Min) else max)(values, key=lambda z: z.real.mid())
        if isinstance(node, Mod):
            return values[0] - values[1] * _floor(values[0] / values[1])
        if isinstance(node, floor | ceiling):
            return _floor(values[0]) + int(isinstance(node, ceiling))
        side = _side(values[0])
        pieces = {Abs: side * values[0], sign: acb(side), Heaviside: acb(int(side > 0))}
        return pieces[node.func]

    def _holds(self, condition: Any) -> bool:
        if isinstance(condition, Relational):
            return bool(condition.func(_side(self.value(condition.lhs - condition.rhs)), 0))
        if isinstance(condition, And | Or | Not):
            return bool(condition.func(*map(self._holds, condition.args)))
        if condition not in (S.true, S.false):
            return self._holds(condition.to_nnf())
        return bool(condition)

    def is_nonzero(self, e: Expr) -> bool:
        try:
            return is_nonzero(self.value(e))
        except NoEnclosure:
            return False

    def gradients(self, variables: Mapping[Expr, int]) -> Fold:
        """The partial derivatives of expressions, by the numbers of some leaves."""

        def rule(node: Expr, inner: list[dict[int, acb]]) -> dict[int, acb]:
            total: dict[int, acb] = {}
            for k, rates in enumerate(inner):
                if not rates:
                    continue
                if node.is_Add:
                    factor = acb(1)
                elif node.is_Mul:
                    factor = prod(self.value(e) for i, e in enumerate(node.args) if i != k)
                else:
                    factor = self.value(slope(node, k))
                for j, rate in rates.items():
                    total[j] = total.get(j, 0) + factor * rate
            return total

        return Fold(rule, {v: {k: acb(1)} for v, k in variables.items()})


def _operands(node: Basic) -> Sequence[Basic]:
    if isinstance(node, Piecewise):
        return ()
    return [e for a in parts(node) for e in ([a] if isinstance(a, Expr) else a.args)]


def _floor(z: acb) -> acb:
    """Only strictly between two integers, where the ceiling is one more."""
    if not z.is_finite() or z.real.contains_integer():
        raise NoEnclosure
    return acb(z.real.floor())


def _side(z: acb) -> int:
    if not (z.real > 0 or z.real < 0):
        raise NoEnclosure
    return 1 if z.real > 0 else -1


class Samples:
    """Scattered points, which show that an expression is not identically zero."""

    def __init__(self) -> None:
        self._points = [Point(tag) for tag in range(len(_SCALES))]
        self._real = [Point(k + 1, is_real=True) for k in range(_SIGNS)]

    def keeps_sign(self, e: Expr) -> bool:
        """Whether it has one sign at some real points. That proves nothing, but picks pivots."""
        with precision(), suppress(NoEnclosure):
            first, *others = self._real
            side = _side(first.value(e))
            return all(_side(point.value(e)) == side for point in others)
        return False

    def is_nonzero(self, e: Expr) -> bool:
        if e.is_Rational:
            return bool(e)
        with precision(4 * BITS):
            return any(point.is_nonzero(e) for point in self._points)


def _plan(point: Point, constraints: Sequence[Expr], states: Sequence[Expr]) -> list[list[int]]:
    """For each constraint its states among some that they can be solved for, by elimination."""
    gradient = point.gradients({s: k for k, s in enumerate(states)})
    pivots: dict[int, dict[int, acb]] = {}
    seen: set[int] = set()
    lengths = Counter(map(function_of, states))
    depths = [lengths[function_of(s)] - order_of(s) for s in states]
    holders = Counter(k for c in constraints for k in gradient(c))
    for constraint in constraints:
        row = dict(gradient(constraint))
        for j, pivot in pivots.items():
            if j in row:
                factor = row.pop(j)
                row.update({k: row.get(k, 0) - factor * c for k, c in pivot.items()})
        if not (options := [k for k, c in row.items() if is_nonzero(c)]):
            raise NoEnclosure
        # A high derivative that few constraints hold keeps the blocks small, and mostly linear.
        j = min(
            options, key=lambda k: (depths[k], k in seen, holders[k], sample(2**30, point.tag, k))
        )
        lead = row.pop(j)
        pivots[j] = {k: c / lead for k, c in row.items()}
        seen.update(gradient(constraint))
    return [sorted(k for k in gradient(c) if k in pivots) for c in constraints]


class _Block:
    """Square equations for some leaves, while the others keep their values at a ``point``."""

    def __init__(self, point: Point, equations: list[Expr], unknowns: list[Expr]) -> None:
        self.point, self.equations, self.unknowns = point, equations, unknowns

    def _at(self, x: list[acb]) -> Point:
        return Point(self.point.tag, self.point.given | dict(zip(self.unknowns, x, strict=True)))

    def _residuals(self, at: Point) -> list[acb]:
        return list(map(at.value, self.equations))

    def _step(self, at: Point, residuals: list[acb]) -> list[acb]:
        rows = map(at.gradients({v: k for k, v in enumerate(self.unknowns)}), self.equations)
        jacobian = acb_mat([[row.get(k, 0) for k in range(len(self.unknowns))] for row in rows])
        return list(jacobian.solve(acb_mat([[r] for r in residuals])).entries())

    def _zero_from(self, x: list[acb]) -> list[acb] | None:
        residuals = self._residuals(at := self._at(x))
        trials = 0
        while True:
            step = self._step(at, residuals)
            if all(r.contains(0) for r in residuals) or all(s.contains(0) for s in step):
                break
            for halving in _HALVINGS[: _TRIALS - trials]:
                trials += 1
                trial = [(z - s / 2**halving).mid() for z, s in zip(x, step, strict=True)]
                after = self._residuals(there := self._at(trial))
                if _norm(after) < _norm(residuals):
                    x, at, residuals = trial, there, after
                    break
            else:
                break
        # The box must be wider than the rounding of its centre.
        width = 4 * _norm(step) + (1 + _norm(x)) / 2 ** (ctx.prec - 8)
        box = [z + acb(arb(0, width), arb(0, width)) for z in x]
        step = self._step(self._at(box), residuals)
        return box if all(s.abs_upper() < width for s in step) else None

    def zero(self, *tag: int) -> list[acb]:
        for start in range(_STARTS):
            x = [self.point.scattered(start, k, *tag) for k in range(len(self.unknowns))]
            # Later starts leave the real axis, on which there may be no zero.
            x = [(z * acb(1, start) / (1 + start)).mid() for z in x]
            with suppress(ZeroDivisionError, NoEnclosure):
                if (box := self._zero_from(x)) is not None:
                    return box
        raise NoEnclosure


def _norm(values: list[acb]) -> arb:
    return sum((z.abs_upper() for z in values), arb(0)).upper()


def has_regular_zero(
    constraints: Sequence[Expr], states: Sequence[Expr], nonzero: Sequence[Expr]
) -> bool:
    """True only with a proof. The zero is not special in the constants or the given functions."""
    # Each block widens the balls of the next.
    bits = BITS + 16 * min(len(constraints), 200) + 4 * min(len(nonzero), 1000)
    for tag in range(len(_SCALES)):
        with precision(bits), suppress(NoEnclosure):
            point = Point(tag)
            for constraint in constraints:
                point.value(constraint)
            order = blocks(_plan(point, constraints, states))
            for k, (rows, columns) in enumerate(order):
                unknowns = [states[j] for j in columns]
                box = _Block(point, [constraints[i] for i in rows], unknowns).zero(k)
                point = Point(tag, point.given | dict(zip(unknowns, box, strict=True)))
            if all(map(point.is_nonzero, nonzero)):
                return True
    return False
