"""From a DAE to an explicit ODE, block by block and without a decomposition.

The highest derivative of each unknown is called its *top*, and the lower ones are the *states*. The
equations are sorted into the smallest square blocks that can be solved for tops one after another.
So a mechanism that drives another is solved on its own, and takes no pole from the other. An
equation in which no top is left is a constraint on the states, and its derivative is a new
equation. If a block is not linear, the tops at fault become states, so that it gives constraints,
whose derivatives are linear.

A constraint may hold a solved top, as when the tension of one rod sets the length of the next. The
formula for that top is then differentiated, and grows each time. If it swells, the work starts anew
with all those derivatives as states, which makes more constraints but short ones.

Each step keeps the solutions on which no divisor vanishes. In the end the derivative of each
constraint follows from the ODE and the constraints, so a solution that starts on them stays there.
One regular zero then proves that this set is not empty, and that its dimension is the number of
states less the number of constraints. Without one, the answer is left to a decomposition.
"""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from functools import cmp_to_key
from typing import Any, NamedTuple

from sympy import (
    Add,
    Basic,
    Derivative,
    Expr,
    Function,
    Integral,
    Mul,
    Ne,
    Piecewise,
    Pow,
    S,
    Subs,
    Symbol,
    exp,
)

from ..algebra.conversion.applications import application
from ..algebra.conversion.equations import function_of, order_of
from ..algebra.conversion.systems import expression
from ..algebra.functions.zero import is_zero
from .explicit import ExplicitODE
from .expression_graph import Fold, differentiating, is_jet, leaves, parts, replacing
from .matching import blocks, structural_orders
from .nonsmooth import STEPS
from .regular_zeros import Samples, has_regular_zero
from .schur import REST, Dependency, LinearBlock, Row
from .short_forms import ShortForms

_CANONICAL = cmp_to_key(Basic.compare)
_LONGEST_TEST = 20_000  # nodes in the tree of an expression that is given to the zero test
_LONGEST_CONSTRAINT = 100_000  # nodes; the longest of three driven pendulums has 24,000


class _Irregular(Exception):
    """The equations have several cases, or none, which only a decomposition can tell."""


class _Nonlinear(Exception):
    """The tops with the numbers in ``args[0]`` must become states."""


class _Swell(Exception):
    """The constraints stay short with the orders in ``args[0]``."""


class _Equation(NamedTuple):
    expr: Expr
    level: int  # how often the given equations were differentiated to reach it


def reduce_regular(
    given: Sequence[Basic], unknowns: Sequence[Expr], t: Symbol
) -> ExplicitODE | None:
    """The explicit form of some relations, or None if they need a decomposition."""
    with suppress(_Irregular):
        first = _Reduction(given, unknowns, t)
        try:
            return first.run()
        except _Swell as swell:
            orders = swell.args[0]
        except _Irregular:
            # Putting a value inside a function may make a constraint factor that did not before.
            if (orders := first.orders_outside_functions()) == first.given_orders:
                return None
        return _Reduction(given, unknowns, t, orders).run()
    return None


def _evaluated(e: Expr) -> Expr:
    """Total derivatives of products and of composite functions are carried out."""
    pending = [d for d in e.atoms(Derivative, Subs) if application(d) is None]
    return e.xreplace({d: d.doit(integrals=False) for d in pending}) if pending else e


class _Reduction:
    def __init__(
        self,
        given: Sequence[Basic],
        unknowns: Sequence[Expr],
        t: Symbol,
        orders: Sequence[int] = (),
    ) -> None:
        self.t, self.unknowns = t, list(unknowns)
        self.leaves, self.samples = leaves(), Samples()
        self.functions, self.given_orders = list(unknowns), [0] * len(unknowns)
        self.numbers = {f: k for k, f in enumerate(unknowns)}
        self.equations = [_evaluated(expression(p)) for p in given if not isinstance(p, Ne)]
        self.nonzero = [_evaluated(p.lhs - p.rhs) for p in given if isinstance(p, Ne)]
        for e in [*self.nonzero]:
            self._note_jets(e)
        for e in self.equations:  # grows by an equation for each integral
            self._note_jets(e)
        self.nonzero += [
            e.base for e in self.leaves.known if e.is_Pow and e.exp.is_Number and e.exp < 0
        ]
        self.orders, self.may_restart = list(orders or self.given_orders), not orders
        self.open = {self._jet(k, n): k for k, n in enumerate(self.orders)}
        self.solved: dict[Expr, _Equation] = {}
        self.constraints: dict[Expr, Expr] = {}  # by their expanded forms, if those are short
        self.finished: set[int] = set()  # the functions whose tops are solved
        self.linear: dict[Expr, bool] = {}
        self.dropped: list[Expr] = []  # factors of equations that were taken to be nonzero
        self.short = ShortForms(self.functions)
        self.rate = differentiating(self._leaf_rate)

    def _note_jets(self, e: Expr) -> None:
        for leaf in sorted(self.leaves(e), key=_CANONICAL):
            if isinstance(leaf, Integral) and leaf not in self.numbers:
                if set(leaf.variables) != {self.t}:
                    raise _Irregular
                self.numbers[leaf] = len(self.functions)
                self.functions.append(leaf)
                self.given_orders.append(1)
                self.equations.append(Derivative(leaf, self.t) - leaf.diff(self.t))
            elif (k := self.numbers.get(function_of(leaf))) is not None:
                self.given_orders[k] = max(self.given_orders[k], order_of(leaf))

    def _jet(self, k: int, order: int) -> Expr:
        return Derivative(self.functions[k], (self.t, order)) if order else self.functions[k]

    def _leaf_rate(self, leaf: Expr) -> Expr:
        k = self.numbers.get(function_of(leaf))
        return leaf.diff(self.t) if k is None else self._jet(k, order_of(leaf) + 1)

    def _is_constant(self, e: Expr) -> bool:
        return not any(v.has(self.t) for v in self.leaves(e))

    def _has_unknown(self, e: Expr) -> bool:
        return any(function_of(v) in self.numbers for v in self.leaves(e))

    def _tops(self, e: Expr) -> list[int]:
        return sorted(self.open[v] for v in self.leaves(e) if v in self.open)

    def _updated(self, equation: _Equation) -> _Equation:
        """The equation with the values of the tops that are solved."""
        known = {v: self.solved[v] for v in self.leaves(equation.expr) if v in self.solved}
        if not known:
            return equation
        value = replacing({v: e.expr for v, e in known.items()})(equation.expr)
        return _Equation(value, max([equation.level, *(e.level for e in known.values())]))

    def _is_zero(self, e: Expr) -> bool:
        """True only with a proof. What is neither proved nor refuted is left to a decomposition."""
        if self.samples.is_nonzero(e):
            return False
        if self.short(e) is S.Zero or (self.short.size(e) < _LONGEST_TEST and is_zero(e)):
            return True
        raise _Irregular

    def _vanishing_factor(self, e: Expr, is_kept: Callable[[Expr], Any]) -> tuple[Expr, Expr]:
        """The factor, expanded and at its shortest. The others must turn out to be divisors."""
        if (factors := self.short.factors(e)) is None:
            return e, e
        moving = [f for f in factors if self._has_unknown(f) and not isinstance(f, exp)]
        if len(kept := moving) > 1:
            kept = list(filter(is_kept, moving))
            self.dropped += [f for f in moving if f not in kept]
        if len(kept) != 1:
            raise _Irregular
        return kept[0], self.short.shorter(e, kept[0]) if factors == {kept[0]: 1} else kept[0]

    def _nonzero_factors(self) -> set[Expr]:
        divisors = filter(self._has_unknown, self.nonzero)
        return {f for h in divisors for f in self.short.factors(h) or ()}

    def _given(self, e: Expr) -> Expr:
        """A given equation, without the factors that hold no top."""
        if not self._tops(e) or self._has_constant_pivot(e):
            return e
        return self._vanishing_factor(
            e, lambda f: self._tops(f) and f not in self._nonzero_factors()
        )[1]

    def _has_constant_pivot(self, e: Expr) -> bool:
        """Whether a top stands alone in its term and nowhere else, so that ``e`` has no factors."""
        terms = Add.make_args(e)
        uses = Counter(leaf for term in terms for leaf in self.leaves(term))
        parts = ([g for g in Mul.make_args(term) if not self._is_constant(g)] for term in terms)
        return any(len(part) == 1 and part[0] in self.open and uses[part[0]] == 1 for part in parts)

    def orders_outside_functions(self) -> list[int]:
        """The least orders with which no top stands inside a function or a root."""
        orders = list(self.given_orders)
        for e in self.equations:
            for node in e.atoms(Function, Pow):
                if not (
                    is_jet(node) or isinstance(node, STEPS) or node.is_Pow and node.exp.is_Integer
                ):
                    for v in self.leaves(node):
                        if (k := self.numbers.get(function_of(v))) is not None:
                            orders[k] = max(orders[k], order_of(v) + 1)
        return orders

    def _restart(self) -> None:
        """Give up this attempt, if the structure of the equations suggests higher orders."""
        jets = (sorted(self.leaves(e), key=order_of) for e in self.equations)
        rows = [
            {self.numbers[f]: order_of(v) for v in row if (f := function_of(v)) in self.numbers}
            for row in jets
        ]
        orders = structural_orders(rows, len(self.functions))
        if orders and orders != self.given_orders:
            raise _Swell(orders)
        self.may_restart = False

    def _constrain(self, equation: _Equation) -> list[_Equation]:
        """Note an equation in the states, and return its derivative if it is new."""
        if self.may_restart and self.short.size(equation.expr) > _LONGEST_CONSTRAINT:
            self._restart()
        if self._is_zero(equation.expr):
            return []
        key, e = self._vanishing_factor(equation.expr, lambda f: f not in self._nonzero_factors())
        if key in self.constraints:
            return []
        rate = self.rate(e)
        if not self._has_unknown(e) or len(self.constraints) == sum(self.orders):
            raise _Irregular
        self.constraints[key] = e
        # With no top left to find, a redundant constraint would be differentiated on and on.
        if not self.open and not has_regular_zero([*self.constraints.values()], self.states, []):
            raise _Irregular
        return [_Equation(rate, equation.level + 1)]

    @property
    def states(self) -> list[Expr]:
        return [self._jet(k, n) for k, top in enumerate(self.orders) for n in range(top)]

    def _row(self, e: Expr) -> Row:
        """The coefficients of the tops, in one pass over the expression."""

        def rule(node: Expr, rows: list[Row]) -> Row:
            if node in self.open:
                return {self.open[node]: S.One, REST: S.Zero}
            if not rows:
                return {REST: node}
            if node.is_Add or isinstance(node, Piecewise):
                keys = sorted({j for row in rows for j in row})
                return {j: _joined(node, [row.get(j, S.Zero) for row in rows]) for j in keys}
            moving = [k for k, row in enumerate(rows) if len(row) > 1]
            if node.is_Mul and len(moving) == 1:
                others = [g for k, g in enumerate(node.args) if k != moving[0]]
                return {j: Mul(c, *others) for j, c in rows[moving[0]].items()}
            raise _Nonlinear(self._tops(node))

        def operands(node: Basic) -> Sequence[Basic]:
            if node in self.open or not (tops := self._tops(node)):
                return ()
            if node.is_Add or node.is_Mul:
                return parts(node)
            if isinstance(node, Piecewise):
                tops = [k for _, condition in node.args for k in self._tops(condition)]
            if not tops:
                return [piece for piece, _ in node.args]
            raise _Nonlinear(tops)

        row = Fold(rule, operands=operands)(e)
        return {j: c for j, c in row.items() if j == REST or c is not S.Zero}

    def _raise_orders(self, tops: Collection[int]) -> None:
        """Those of the lowest order become states, all of them, so that no name decides."""
        lowest, self.linear = min(self.orders[k] for k in tops), {}
        for k in sorted({k for k in tops if self.orders[k] == lowest}):
            if self.orders[k] > self.given_orders[k] + len(self.functions):
                raise _Irregular
            del self.open[self._jet(k, self.orders[k])]
            self.orders[k] += 1
            self.open[self._jet(k, self.orders[k])] = k

    def _solve(self, equations: list[_Equation], columns: list[int]) -> list[_Equation]:
        """Solve a block. If that fails, return equations that say the same and are nearer to it."""
        try:
            rows = [self._row(e.expr) for e in equations]
        except _Nonlinear as fault:
            if (expanded := self._expanded(equations)) != equations:
                return expanded
            self._raise_orders(fault.args[0])
            return equations
        block = LinearBlock(rows, columns, self._is_constant, self.samples, self.short)
        found = block.solve()
        self.nonzero += [h for h in block.divisors if not h.is_Rational]
        if isinstance(found, Dependency):
            if not all(map(self._is_zero, found.entries)):
                raise _Irregular
            rest = _Equation(found.rest, max(equations[i].level for i in found.others))
            return [*(e for i, e in enumerate(equations) if i != found.row), rest]
        level = max(e.level for e in equations)
        for k, value in found.items():
            del self.open[top := self._jet(k, self.orders[k])]
            self.solved[top] = _Equation(value, level)
            self.finished.add(k)
        return []

    def _expanded(self, equations: list[_Equation]) -> list[_Equation]:
        """The numerators of the equations that become linear, as ``1/y = x`` does."""
        found = []
        for e, level in equations:
            if not self._is_linear(e):
                factors = [f for f in self.short.factors(e) or () if self._has_unknown(f)]
                e = new if factors and self._is_linear(new := Mul(*factors)) else e
            found.append(_Equation(e, level))
        return found

    def _is_linear(self, e: Expr) -> bool:
        if e not in self.linear:
            try:
                self.linear[e] = bool(self._row(e))
            except _Nonlinear:
                self.linear[e] = False
        return self.linear[e]

    def _priority(self, e: Expr) -> int:
        """Where equations compete for a top, the lowest number wins, and the rest are constraints.

        First come those that cannot give a false pole. An equation that holds a function without
        its open top waits, since its derivatives may be what determines that function.
        """
        if not self._is_linear(e):
            return 3
        if self._has_constant_pivot(e):
            return 0
        held = {self.numbers.get(function_of(v)) for v in self.leaves(e)} - {None, *self._tops(e)}
        return 1 if held <= self.finished else 2

    def _simplicity(self, e: Expr) -> tuple[Any, ...]:
        """A sort key, by which the order of the input is forgotten."""
        return len(tops := self._tops(e)), self.short.size(e), tops, _CANONICAL(e)

    def _settled(self, pending: list[_Equation]) -> list[_Equation]:
        """The equations that hold a top, once the others are replaced by their derivatives."""
        kept, queue = [], deque(pending)
        while queue:
            equation = self._updated(queue.popleft())
            if self._tops(equation.expr):
                kept.append(equation)
            else:
                queue += self._constrain(equation)
        return kept

    def _round(self, pending: list[_Equation]) -> list[_Equation]:
        """Solve the blocks that can be solved, and return the other equations."""
        priorities = {e: self._priority(e.expr) for e in pending}
        pending = sorted(pending, key=priorities.__getitem__)
        for most in (1, 2, 3):
            if order := blocks([self._tops(e.expr) for e in pending if priorities[e] <= most]):
                break
        else:
            raise _Irregular
        left = {i: [e] for i, e in enumerate(pending)}
        for rows, columns in order:
            equations = [self._updated(pending[i]) for i in rows]
            # A failed block leaves its tops open, and a value may cancel a top.
            if {k for e in equations for k in self._tops(e.expr)} == set(columns):
                left.update(dict.fromkeys(rows, []))
                left[rows[0]] = self._solve(equations, columns)
        return [e for equations in left.values() for e in equations]

    def run(self) -> ExplicitODE:
        given = [self._given(e) for e in self.equations if not self._is_zero(e)]
        pending = [_Equation(e, 0) for e in sorted(given, key=self._simplicity)]
        while pending := self._settled(pending):
            pending = self._round(pending)
        if self.open or (self.dropped and not self._nonzero_factors().issuperset(self.dropped)):
            raise _Irregular
        states, constraints = self.states, list(self.constraints.values())
        nonzero = [self._updated(_Equation(h, 0)).expr for h in self.nonzero]
        if not has_regular_zero(constraints, states, nonzero):
            raise _Irregular
        values = {top: e.expr for top, e in self.solved.items()}
        levels = [self.solved[self._jet(k, n)].level - n for k, n in enumerate(self.orders)]
        return ExplicitODE(
            self.t,
            states,
            [values.get(rate, rate) for rate in map(self._leaf_rate, states)],
            {f: values[f] for f in self.unknowns if f in values},
            constraints,
            len(states) - len(constraints),
            max(0, *(a + max(n, 1) for a, n in zip(levels, self.given_orders, strict=True))),
        )


def _joined(node: Expr, operands: list[Expr]) -> Expr:
    if node.is_Add:
        return Add(*operands)
    return Piecewise(*((e, piece.cond) for e, piece in zip(operands, node.args, strict=True)))
