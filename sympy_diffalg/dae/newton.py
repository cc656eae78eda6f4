"""Newton's method for a system that may have too few or too many equations.

The work is done in an mpmath context of its own, at twice the caller's precision, so the global
precision never changes. An equation counts as met when its value is small beside the sum of the
sizes of its terms. That does not depend on the units, as an absolute tolerance would.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import mpmath
from sympy import Abs, Basic, Expr, Symbol, lambdify

from ..algebra.functions.enclosure import enclosure
from ..algebra.functions.zero import is_zero
from .code_generation import compiled
from .expression_graph import Fold, gradients, leaves, replacing
from .least_change import least_change

_STEPS = 150  # from a good start Newton's method needs under ten
_FLOAT_DIGITS = 14  # of the 16 in a float, two may be lost in computing it
State = list[Any]


def _magnitudes() -> Fold:
    """The sum of the sizes of the terms that expanding an expression would give."""

    def operands(node: Basic) -> Sequence[Basic]:
        is_power = node.is_Pow and node.exp.is_Integer and node.exp > 0
        return node.args if node.is_Add or node.is_Mul or is_power else ()

    def rule(node: Expr, sizes: list[Expr]) -> Expr:
        return node.func(*sizes) if sizes else Abs(node, evaluate=node.is_Number)

    return Fold(rule, operands=operands)


def _units(state: State, rows: list[dict[int, Any]]) -> list[Any]:
    """The size of each entry; for a zero, the change that moves some equation by one."""
    slopes: list[Any] = [0] * len(state)
    for row in rows:
        for i, slope in row.items():
            slopes[i] = max(slopes[i], abs(slope))
    return [abs(value) or 1 / (slope or 1) for value, slope in zip(state, slopes, strict=True)]


class Constraints:
    """Equations for a state at one time, and a flow that must be finite there.

    ``symbols`` are the time and then the entries of the state.
    """

    def __init__(
        self, symbols: list[Symbol], equations: list[Expr], flow: list[Expr], time: Expr
    ) -> None:
        self.symbols, self.equations, self.time = symbols, equations, time
        self.digits, self.context = mpmath.mp.dps, mpmath.mp.clone()
        self.context.dps = 2 * self.digits + 10
        self._time = self._number(time)
        self._residuals = self._compiled(equations)
        self._sizes = self._compiled(list(map(_magnitudes(), equations)))
        self._held = gradients(equations, symbols[1:])
        self._slopes = self._compiled([e for row in self._held for e in row.values()])
        self._flow = self._compiled(flow)

    def _in_context(self, function: Any) -> Any:
        """Let a compiled function call the functions of this context, and not mpmath's own."""
        names = {
            id(value): name for name, value in vars(mpmath).items() if hasattr(self.context, name)
        }
        for used in function.__code__.co_names:
            if name := names.get(id(function.__globals__.get(used, self))):
                function.__globals__[used] = getattr(self.context, name)
        return function

    def _compiled(self, expressions: list[Any]) -> Callable[[State], Any]:
        function = self._in_context(compiled(self.symbols, expressions, "mpmath"))
        return lambda state: function(self._time, *state)

    def _jacobian(self, state: State) -> list[dict[int, Any]]:
        values = iter(self._slopes(state))
        return [{k: self.context.convert(next(values)) for k in row} for row in self._held]

    def _value(self, number: Expr) -> Any:
        if (ball := enclosure(number, bits=2 * self.context.prec)) is None:
            return self.context.mpc(self._in_context(lambdify([], number, modules="mpmath"))())
        parts = (map(int, part.mid().man_exp()) for part in (ball.real, ball.imag))
        return self.context.mpc(*(self.context.ldexp(*part) for part in parts))

    def _number(self, value: Expr) -> Any:
        if (
            value.is_number
            and abs((z := self._value(value)).imag) <= abs(z.real) * self.context.eps
        ):
            return z.real
        raise ValueError(f"the initial value {value} is not a real number; give its symbols values")

    def _errors(self, state: State) -> list[Any]:
        """The residuals, relative to the terms of their equations."""
        pairs = zip(self._residuals(state), self._sizes(state), strict=True)
        return [abs(self.context.convert(value)) / (size or 1) for value, size in pairs]

    def _rounded(self, state: State, free: list[int], tolerance: Any) -> State | None:
        """The state if it meets the equations; with zeros for entries that only tend to zero."""
        noise = max(map(abs, state), default=0) * self.context.mpf(10) ** -self.digits
        small = sorted((i for i in free if abs(state[i]) <= noise), key=lambda i: abs(state[i]))
        vanishing = max(map(abs, state), default=0) < self.context.eps**2
        for zeros in [free] * vanishing + [small[:k] for k in range(len(small), -1, -1)]:
            trial = [value * (i not in zeros) for i, value in enumerate(state)]
            with suppress(ZeroDivisionError):
                if max(self._errors(trial), default=0) <= tolerance:
                    return trial
        return None

    def _iterate(self, state: State, free: list[int], *, scaled: bool) -> State:
        """Levenberg-Marquardt steps, as long as they help.

        With ``scaled``, each equation and each entry is measured by its own present size.
        """
        mp, movable = self.context, set(free)
        for _ in range(_STEPS if free and self.equations else 0):
            if self._rounded(state, free, 1000 * mp.eps):
                break
            sizes = [mp.convert(scaled and size or 1) for size in self._sizes(state)]

            def errors(at: State, sizes: list[Any] = sizes) -> list[Any]:
                return [e / s for e, s in zip(self._residuals(at), sizes, strict=True)]

            rows = [
                {i: e / s for i, e in row.items() if i in movable}
                for row, s in zip(self._jacobian(state), sizes, strict=True)
            ]
            units = _units(state, rows) if scaled else [1] * len(state)
            rows = [{i: e * units[i] for i, e in row.items()} for row in rows]
            size = mp.norm(now := errors(state))
            steepest = max(mp.norm(list(row.values())) for row in rows)
            # The damping is small beside the rows, but never lost in their rounding.
            damping = max(min(size, 1) / 1000, steepest**2 * mp.eps * 2**20)
            step = least_change(rows, now, damping)
            for halving in range(30):
                trial = list(state)
                for i, change in step.items():
                    trial[i] -= change * units[i] / 2**halving
                if mp.norm(errors(trial)) < size:
                    state = trial
                    break
            else:
                break
        return state

    def _contradicted(self, fixed: dict[int, Expr], tolerance: Any) -> int | None:
        """The number of an equation that the fixed values break by more than ``tolerance``."""
        values = {self.symbols[0]: self.time} | {self.symbols[i + 1]: v for i, v in fixed.items()}
        at, held, size = replacing(values), leaves(), _magnitudes()
        for k, equation in enumerate(self.equations):
            if held(equation) <= values.keys() and is_zero(rest := at(equation)) is False:
                bound = tolerance * abs(self._value(at(size(equation))))
                if abs(self._value(rest)) > bound:
                    return k
        return None

    def nearest_zero(
        self,
        fixed: dict[int, Expr],
        guess: dict[int, Expr],
        positions: list[int],
        *,
        is_rounded: bool,
    ) -> tuple[State | None, int]:
        """A real zero with some ``fixed`` entries, which were floats if ``is_rounded``.

        Without one, None and the number of the equation that is furthest from zero. The Jacobian is
        often singular at the origin, so later starts move the ``positions``, then everything.
        """
        mp, size, worst = self.context, len(self.symbols) - 1, 0
        given = {i: self._number(value) for i, value in {**guess, **fixed}.items()}
        free = [i for i in range(size) if i not in fixed]
        tolerance = mp.mpf(10) ** (
            2 - (min(self.digits, _FLOAT_DIGITS) if is_rounded else self.digits)
        )
        if (broken := self._contradicted(fixed, tolerance * is_rounded)) is not None:
            return None, broken
        for moved, sign in [
            ([], 0),
            *((m, sign) for m in (positions, free) for sign in (1, -1, 3)),
        ]:
            state = [
                mp.mpf(sign * (i + 3)) / (i + 4) if i in moved else mp.zero for i in range(size)
            ]
            for i, value in given.items():
                state[i] = value + (state[i] / 10 if i in free else 0)
            with suppress(ZeroDivisionError):
                errors = self._errors(end := self._iterate(state, free, scaled=False))
                worst = max(range(len(errors)), key=errors.__getitem__, default=0)
                if (found := self._rounded(end, free, tolerance)) is None:
                    found = self._rounded(self._iterate(state, free, scaled=True), free, tolerance)
                if found is not None and all(
                    mp.im(v) == 0 and mp.isfinite(v) for v in [*found, *self._flow(found)]
                ):
                    return [mpmath.mpf(mp.re(value)) for value in found], worst
        return None, worst
