"""Expressions as graphs, in which a subexpression that occurs many times is visited once.

A factored solution of a linear system is short as a graph and long as a tree, and SymPy's own
``diff``, ``subs`` and ``has`` walk the tree. The walks here remember their results and use no
recursion. Their leaves are numbers, symbols, integrals, and the *jets*: functions such as ``x(t)``
and their derivatives.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from itertools import islice
from typing import Any

from sympy import (
    Add,
    Basic,
    Derivative,
    Dummy,
    Expr,
    Indexed,
    Integral,
    Mul,
    Piecewise,
    S,
    Subs,
    Symbol,
    preorder_traversal,
)
from sympy.core.function import AppliedUndef

from ..algebra.conversion.applications import application, is_unknown
from ..algebra.functions.special import row_of, total_derivative
from ..kernel.work import CALL, spend
from .nonsmooth import STEPS, differentiated_step

_LINE = 200  # nodes; Python compiles no line with more than 200 nested brackets


def is_jet(node: Basic) -> bool:
    return is_unknown(node.expr if node.is_Derivative else node)


def _is_variable(leaf: Basic) -> bool:
    return isinstance(leaf, Expr) and not leaf.is_number


def parts(node: Basic) -> Sequence[Basic]:
    """The operands. Those of a partial derivative such as ``V'(x(t))`` are its arguments."""
    if isinstance(node, AppliedUndef | Derivative | Subs):
        found = None if is_jet(node) else application(node)
        return found.arguments if found else ()
    return () if isinstance(node, Integral | Indexed) or node.is_Atom else node.args


def _is_long(e: Basic) -> bool:
    return next(islice(preorder_traversal(e), _LINE, None), None) is not None


def rebuilt(node: Basic, operands: Sequence[Basic]) -> Basic:
    """The same operation on other operands."""
    if all(new is old for new, old in zip(operands, parts(node), strict=True)):
        return node
    if found := application(node):
        return found._replace(arguments=tuple(operands)).expr()
    if (isinstance(node, STEPS) or node.is_Function) and any(map(_is_long, operands)):
        return node.func(*operands, evaluate=False)  # they would search the tree for signs
    return node.func(*operands)


class Fold:
    """A function of expressions, given by a ``rule`` for a node and the values of its operands."""

    def __init__(
        self,
        rule: Callable[[Any, list[Any]], Any],
        known: Mapping[Any, Any] | None = None,
        operands: Callable[[Basic], Sequence[Basic]] = parts,
    ) -> None:
        self.rule, self.known, self.operands = rule, dict(known or {}), operands

    def __call__(self, expr: Basic) -> Any:
        known, pending = self.known, [expr]
        while pending:
            if (node := pending[-1]) in known:
                pending.pop()
                continue
            operands = self.operands(node)
            if missing := [e for e in operands if e not in known]:
                pending += missing
            else:
                spend(CALL)
                known[pending.pop()] = self.rule(node, [known[e] for e in operands])
        return known[expr]


def replacing(values: Mapping[Any, Any]) -> Fold:
    """Substitution for some nodes."""
    return Fold(rebuilt, values)


def sizes() -> Fold:
    """The number of nodes in the tree."""
    return Fold(lambda _, counts: 1 + sum(counts))


def leaves() -> Fold:
    """The set of the leaves that are no numbers."""
    return Fold(
        lambda node, sets: (
            frozenset().union(*sets) if sets or not _is_variable(node) else frozenset([node])
        )
    )


def abbreviated(
    expressions: Sequence[Expr], name: Callable[[int], Symbol], *, least: int = 0
) -> tuple[list[tuple[Symbol, Expr]], list[Expr]]:
    """Definitions of the shared parts with over ``least`` nodes, and the expressions in those."""

    def operands(node: Basic) -> Sequence[Basic]:
        # A piece may be undefined where it is not chosen, so nothing is taken out of it.
        return () if isinstance(node, Piecewise) else parts(node)

    nodes, size = Fold(lambda node, _: None, operands=operands), sizes()
    for e in expressions:
        nodes(e)
    uses = Counter([*expressions, *(e for node in nodes.known for e in operands(node))])
    lines: list[tuple[Symbol, Expr]] = []

    def rule(node: Basic, values: list[Basic]) -> Basic:
        if not values:
            return node
        value = rebuilt(node, values)
        if not isinstance(value, Expr) or size(value) <= (least if uses[node] > 1 else _LINE):
            return value
        lines.append((name(len(lines)), value))
        return lines[-1][0]

    return lines, list(map(Fold(rule, operands=operands), expressions))


def slope(node: Expr, position: int) -> Expr:
    """The derivative of a power or a function by one operand."""
    if isinstance(node, STEPS):
        raise differentiated_step(node)
    if found := application(node):
        return found.differentiated(position).expr()
    if node.is_Pow and position == 0:
        return node.exp * node.base ** (node.exp - 1)
    z, operands = Dummy(), list(node.args)
    plain = node.func(*operands[:position], z, *operands[position + 1 :])
    rate = total_derivative(plain, z) if row_of(plain) else plain.diff(z)
    return replacing({z: operands[position]})(rate)


def differentiating(
    of_leaf: Callable[[Expr], Expr], operands: Callable[[Basic], Sequence[Basic]] = parts
) -> Fold:
    """The derivation that has these values on the leaves."""

    def rule(node: Expr, rates: list[Expr]) -> Expr:
        if not rates:
            return of_leaf(node) if _is_variable(node) else S.Zero
        moving = [(k, rate) for k, rate in enumerate(rates) if rate is not S.Zero]
        if node.is_Add:
            return Add(*rates)
        if not isinstance(node, Expr):  # a condition, or a piece with its condition
            return S.One if moving else S.Zero
        if node.is_Mul:
            return Add(*(Mul(*node.args[:k], rate, *node.args[k + 1 :]) for k, rate in moving))
        return Add(*(slope(node, k) * rate for k, rate in moving))

    return Fold(rule, operands=operands)


def gradients(expressions: Sequence[Expr], variables: Sequence[Expr]) -> list[dict[int, Expr]]:
    """The partial derivatives by the leaves that occur, by their positions in ``variables``."""
    held, places = leaves(), {v: k for k, v in enumerate(variables)}

    def by(v: Expr) -> Fold:
        return differentiating(
            lambda leaf: S(int(leaf == v)), lambda node: parts(node) if v in held(node) else ()
        )

    rates = list(map(by, variables))
    return [
        {k: rates[k](e) for k in sorted(places[v] for v in held(e) if v in places)}
        for e in expressions
    ]
