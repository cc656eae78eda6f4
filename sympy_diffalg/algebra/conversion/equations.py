"""Differential equations, read once: the derivatives that occur, and the coefficients of those."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import cached_property

from sympy import Add, Derivative, Dummy, Expr, Mul, S, Subs, Symbol

from .applications import is_unknown, jets_in, substituted


def linear_form(e: Expr, names: Collection[Symbol]) -> dict[Expr, Expr] | None:
    """The coefficient of each symbol, and under the key 1 the rest; None unless it looks linear."""
    if e in names:
        return {S.One: S.Zero, e: S.One}
    if e.free_symbols.isdisjoint(names):
        return {S.One: e}
    if e.is_Add:
        terms: dict[Expr, list[Expr]] = {}
        for form in (linear_form(term, names) for term in e.args):
            if form is None:
                return None
            for name, c in form.items():
                terms.setdefault(name, []).append(c)
        return {name: Add(*parts) for name, parts in terms.items()}
    moving = [g for g in e.args if not g.free_symbols.isdisjoint(names)]
    if not e.is_Mul or len(moving) > 1 or (form := linear_form(moving[0], names)) is None:
        return None
    return {name: Mul(c, *(g for g in e.args if g is not moving[0])) for name, c in form.items()}


def function_of(jet: Expr) -> Expr:
    return jet.expr if jet.is_Derivative else jet


def order_of(jet: Expr) -> int:
    return int(jet.derivative_count) if jet.is_Derivative else 0


class Equations:
    """Some expressions that are zero. ``plain`` has them with ``names`` for the jets.

    A jet is one of the ``functions`` or a derivative of it. A function of one variable has a name
    for each order up to its highest, and any other for each derivative that occurs.
    """

    def __init__(self, expressions: Sequence[Expr], functions: Sequence[Expr]) -> None:
        self.functions, self.orders = list(functions), dict.fromkeys(functions, 0)
        self.expressions = [
            p
            if all(is_unknown(d.expr) for d in p.atoms(Derivative, Subs)) and not p.has(Subs)
            else p.doit(integrals=False)
            for p in expressions
        ]
        jets = {f: [f] for f in functions}
        for jet in dict.fromkeys(jet for p in self.expressions for jet in jets_in(p)):
            if (f := function_of(jet)) in jets:
                jets[f].append(jet)
                self.orders[f] = max(self.orders[f], order_of(jet))
        self.names: dict[Expr, Symbol] = {}
        for f, n in self.orders.items():
            every = [
                f,
                *(Derivative(f, (*f.args, k + 1)) for k in range(n if len(f.args) == 1 else 0)),
            ]
            for jet in dict.fromkeys([*every, *jets[f]]):
                self.names[jet] = Dummy(f"{f.name}{order_of(jet)}")
        self.plain = [substituted(p, self.names) for p in self.expressions]

    @cached_property
    def rows(self) -> list[dict[Expr, Expr]]:
        """The coefficient of each jet, and under the key 1 the rest; none unless all are linear."""
        jets, rows = {name: jet for jet, name in self.names.items()}, []
        for p in self.plain:
            if (form := linear_form(p, jets)) is None or p.has(*(f.func for f in self.functions)):
                return []
            rows.append({jets.get(name, name): c for name, c in form.items()})
        return rows

    @property
    def is_linear(self) -> bool:
        return len(self.rows) == len(self.plain)
