"""Undefined functions in expressions: unknowns, and functions of other expressions.

An unknown such as ``u(x, t)`` has distinct symbols as its arguments. Any other application, such as
``V(w(t))`` or ``f(x + t)``, is called *composite*. SymPy writes the partial derivatives of those in
several ways, with ``Derivative`` and ``Subs``. An ``Application`` is the one form behind them all.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from sympy import Atom, Basic, Derivative, Dummy, Expr, S, Subs, Symbol, default_sort_key, hyper
from sympy.core.function import AppliedUndef, UndefinedFunction


def is_unknown(expr: Any) -> bool:
    """Whether ``expr`` is an undefined function applied to distinct symbols."""
    if not isinstance(expr, AppliedUndef):
        return False
    return len({a for a in expr.args if isinstance(a, Symbol)}) == len(expr.args)


def is_jet(node: Basic) -> bool:
    """Whether a term is an unknown or a derivative of one, by its own variables."""
    if not isinstance(node, Derivative):
        return is_unknown(node)
    f, *counts = node.args
    own = set(f.args)
    return is_unknown(f) and all(v.args[0] in own and v.args[1].is_Integer for v in counts)


class Application(NamedTuple):
    """A partial derivative of an undefined function, taken at some arguments."""

    function: Any
    arguments: tuple[Expr, ...]
    orders: tuple[int, ...]

    @property
    def base(self) -> Expr:
        """The function itself at these arguments."""
        return self.function(*self.arguments)

    def differentiated(self, position: int) -> Application:
        orders = tuple(n + (i == position) for i, n in enumerate(self.orders))
        return self._replace(orders=orders)

    def expr(self) -> Expr:
        """The expression, as ``diff`` writes it."""
        places, hidden = list(self.arguments), {}
        # Bound variables differ from those inside the arguments, and are the same on every run.
        inner = [d.dummy_index for d in self.base.atoms(Dummy) if d.dummy_index < 10**6]
        for i in (i for i, n in enumerate(self.orders) if n):
            if not _is_own_variable(self.arguments, i):
                places[i] = Dummy(f"xi_{i + 1}", dummy_index=max(inner, default=0) + i + 1)
                hidden[places[i]] = self.arguments[i]
        steps = [(v, n) for v, n in zip(places, self.orders, strict=True) if n]
        derivative = Derivative(self.function(*places), *steps) if steps else self.base
        return Subs(derivative, list(hidden), list(hidden.values())) if hidden else derivative


def _is_own_variable(arguments: tuple[Expr, ...], position: int) -> bool:
    """Whether differentiating by one argument leaves the others alone."""
    v = arguments[position]
    if not (v.is_Symbol or isinstance(v.expr if v.is_Derivative else v, AppliedUndef)):
        return False
    return all(i == position or not a.has(v) or a.diff(v) == 0 for i, a in enumerate(arguments))


def application(node: Basic) -> Application | None:
    """What a term is a partial derivative of. None for a total derivative, and for other terms."""
    if isinstance(node, AppliedUndef):
        return Application(node.func, node.args, (0,) * len(node.args))
    if not isinstance(node, Derivative | Subs) or (inner := application(node.expr)) is None:
        return None
    if isinstance(node, Subs):
        values = dict(zip(node.variables, node.point, strict=True))
        return inner._replace(arguments=tuple(substituted(a, values) for a in inner.arguments))
    orders, is_plain = list(inner.orders), is_unknown(node.expr)
    places = {a: i for i, a in reversed(list(enumerate(inner.arguments)))}
    for v, n in (pair.args for pair in node.args[1:]):
        if (position := places.get(v)) is None or not n.is_Integer:
            return None
        if not is_plain and not _is_own_variable(inner.arguments, position):
            return None
        orders[position] += int(n)
    return inner._replace(orders=tuple(orders))


def _walk(*expressions: Basic) -> Iterator[tuple[Basic, Application]]:
    pending, seen = list(expressions), set()
    while pending:
        node = pending.pop()
        if isinstance(node, AppliedUndef | Derivative | Subs):
            if node in seen:
                continue
            seen.add(node)
            if (found := application(node)) is not None:
                yield node, found
                pending += found.arguments
                continue
            if isinstance(node, Subs) and (value := node.doit(deep=False)) != node:
                pending.append(value)
                continue
        pending += node.args


def applications(*expressions: Basic) -> list[Application]:
    """All undefined functions and their partial derivatives, those inside arguments included."""
    return [found for _, found in _walk(*expressions)]


def highest_order(expressions: Iterable[Basic]) -> int:
    return max((sum(found.orders) for found in applications(*expressions)), default=0)


def jets_in(expr: Basic) -> list[Expr]:
    """The unknowns and their derivatives that stand in ``expr``, sorted."""
    return sorted((node for node, _ in _walk(expr) if is_jet(node)), key=default_sort_key)


def composites_in(expr: Basic) -> dict[Expr, Application]:
    """The composite functions and their partial derivatives in ``expr``."""
    return {node: found for node, found in _walk(expr) if not is_jet(node)}


def substituted(expr: Expr, values: Mapping[Any, Any]) -> Expr:
    """As ``xreplace``, but ``V'(w)`` at ``w = 0`` is the value of that derivative.

    A hypergeometric series at 0, which SymPy leaves as it is, becomes 1.
    """
    if expr in values or expr.is_Atom:
        return values.get(expr, expr)
    moved = {
        node: found._replace(
            arguments=tuple(substituted(a, values) for a in found.arguments)
        ).expr()
        for node, found in _walk(expr)
        if node not in values and any(found.orders) and found.base not in values
    }
    result = expr.xreplace({**moved, **values})
    if not result.has(hyper):
        return result
    return result.xreplace({g: S.One for g in result.atoms(hyper) if g.argument == 0})


class FunctionName(Atom):
    """An undefined function without arguments. It stands in a ranking for all its applications."""

    __slots__ = ("function",)
    function: Any

    def __new__(cls, function: Any) -> Any:
        obj = Atom.__new__(cls)
        obj.function = function
        return obj

    def __getnewargs__(self) -> tuple[Any]:
        return (self.function,)

    def _hashable_content(self) -> tuple[Any, ...]:
        return (self.function.__name__, self.function)

    def sort_key(self, order: Any = None) -> Any:
        return Symbol(self.function.__name__).sort_key(order)

    def _eval_subs(self, old: Any, new: Any) -> Any:
        if old != self.function:
            return self
        return FunctionName(new) if isinstance(new, UndefinedFunction) else new

    def _sympystr(self, printer: Any) -> Any:
        return printer._print(Symbol(self.function.__name__))

    _pretty = _latex = _sympystr

    def _sympyrepr(self, printer: Any) -> Any:
        return printer._print(self.function)
