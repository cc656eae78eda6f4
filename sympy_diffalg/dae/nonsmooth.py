"""Steps and corners, which a DAE may hold wherever they need not be differentiated.

Solving for the highest derivatives is algebra, for which ``Heaviside(t - 1)`` or ``Abs(x(t))`` is
one more coefficient. Only a constraint is differentiated, so only a constraint must be smooth.
"""

from __future__ import annotations

from collections.abc import Sequence

from sympy import (
    Abs,
    Basic,
    Derivative,
    Dummy,
    Expr,
    Heaviside,
    Max,
    Min,
    Mod,
    Piecewise,
    ceiling,
    floor,
    preorder_traversal,
    sign,
)

from ..algebra.conversion.applications import substituted

STEPS = (Abs, sign, Heaviside, Piecewise, Min, Max, floor, ceiling, Mod)


def differentiated_step(term: Expr) -> ValueError:
    return ValueError(
        f"{term} is not smooth, and the reduction has to differentiate it; replace it by a smooth "
        "function, or reduce the system on each of its pieces separately"
    )


def steps_in(expr: Basic) -> list[Expr]:
    """The outermost steps and corners."""
    found, walk = [], preorder_traversal(expr)
    for node in walk:
        if isinstance(node, STEPS):
            found.append(node)
            walk.skip()
    return list(dict.fromkeys(found))


def _operands(node: Basic) -> list[Expr]:
    return [e for a in node.args for e in ([a] if isinstance(a, Expr) else _operands(a))]


def smooth_pieces(system: Sequence[Basic]) -> list[Basic]:
    """The relations with a symbol for each step, and then what stood inside the steps."""
    pieces = list(system)
    for k, piece in enumerate(pieces):  # grows as it goes
        if steps := steps_in(piece):
            for node in preorder_traversal(piece):
                if isinstance(node, Derivative):
                    for step in steps_in(node.expr):
                        if step.has(*node.variables):
                            raise differentiated_step(step)
            pieces[k] = substituted(piece, {step: Dummy() for step in steps})
            pieces += [e for step in steps for e in _operands(step)]
    return pieces
