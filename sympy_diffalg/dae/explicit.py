"""The result of ``reduce_dae``, ready for numerical integration."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from sympy import (
    Basic,
    Derivative,
    Dummy,
    Eq,
    Expr,
    Float,
    FunctionClass,
    Indexed,
    Lambda,
    S,
    Subs,
    Symbol,
)
from sympy.core.function import AppliedUndef
from sympy.printing.defaults import Printable

from ..algebra.base import strict
from ..algebra.conversion.applications import application, is_unknown, substituted
from ..algebra.conversion.conditions import read_condition
from ..algebra.conversion.entry import entered
from ..algebra.jet import in_jets
from ..algebra.text.printing import PrintedAsSystem, Row
from .code_generation import compiled, stabilized
from .expression_graph import Fold, abbreviated, leaves, rebuilt, replacing, sizes
from .newton import Constraints

_PRINTED_IN_FULL = 3000  # nodes, which fill some pages
_ABBREVIATED = 12  # nodes


@dataclass(frozen=True, repr=False)
class ExplicitODE(PrintedAsSystem, Printable):
    """A DAE as a first-order ODE ``states' = rhs`` that keeps some constraints.

    Started on the constraints, its solutions are those of the DAE. See ``reduce_dae``.

    Examples
    ========

    >>> from sympy import Function, Symbol
    >>> from sympy_diffalg import reduce_dae
    >>> t = Symbol("t")
    >>> x, y = Function("x")(t), Function("y")(t)
    >>> ode = reduce_dae([x.diff(t) + y, y - x**2])
    >>> ode.states, ode.rhs, ode.algebraic
    ([x(t)], [-x(t)**2], {y(t): x(t)**2})
    """

    variable: Symbol
    """The independent variable."""
    states: list[Expr]
    """Functions and their derivatives, in the order of the state vector."""
    rhs: list[Expr]
    """The derivative of each state."""
    algebraic: dict[Expr, Expr]
    """The unknowns that are no states, such as multipliers, in terms of the states."""
    constraints: list[Expr]
    """Independent expressions in the states that are zero, the hidden ones included."""
    degrees_of_freedom: int
    """How many initial values are free. A mechanical degree of freedom counts twice."""
    index: int | None = field(default=None, compare=False)
    """How often equations were differentiated to determine a derivative of every unknown.

    It is 0 for an ODE and 3 for a pendulum. It is None for equations that are multiple on their
    solutions, and in a result that was stored without it.
    """

    @property
    def equations(self) -> list[Eq]:
        """The ODE, without the rows that only say that one state is the derivative of another."""
        rows = zip((s.diff(self.variable) for s in self.states), self.rhs, strict=True)
        return [Eq(left, right, evaluate=False) for left, right in rows if left != right]

    def __getstate__(self) -> dict[str, Any]:
        """The nodes come first, from the leaves up, so that ``pickle`` never recurses deeply."""
        walk = sizes()
        for e in [*self.rhs, *self.algebraic.values(), *self.constraints]:
            walk(e)
        return {"_nodes": list(walk.known), **vars(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update((name, value) for name, value in state.items() if name != "_nodes")

    def _rows(self) -> list[Row]:
        pairs = [
            *(e.args for e in self.equations),
            *self.algebraic.items(),
            *((c, 0) for c in self.constraints),
        ]
        sides = [S(side) for pair in pairs for side in pair]
        # The trees of a large mechanism are far longer than their distinct parts.
        if sum(map(sizes(), sides)) > _PRINTED_IN_FULL:
            lines, sides = abbreviated(sides, lambda k: Symbol(f"_w{k + 1}"), least=_ABBREVIATED)
            sides += [side for line in lines for side in line]
        rows = zip(sides[::2], sides[1::2], strict=True)
        return [Row(in_jets(left), True, in_jets(right)) for left, right in rows]

    def _in_symbols(self, expressions: Any, parameters: Any) -> tuple[list[Symbol], list[Expr]]:
        """The variable and a symbol for each state, and some expressions in those alone."""
        names = {state: Symbol(f"_state{k}") for k, state in enumerate(self.states)}
        named, valued, held = replacing(names), _with_values(parameters), leaves()
        plain = [valued(named(e)) for e in expressions]
        missing = {leaf for e in plain for leaf in held(e)} - {self.variable, *names.values()}
        functions = {found.base for node in held.known if (found := application(node))}
        if missing := functions or missing:
            shown = (substituted(e, {name: s for s, name in names.items()}) for e in missing)
            raise ValueError(f"{sorted(shown, key=str)} have no value; give them in parameters")
        return [self.variable, *names.values()], plain

    def function(
        self, parameters: Any = None, *, modules: Any = "math", stabilize: Any = 0
    ) -> Callable[..., Any]:
        """``f(t, states)`` for ``scipy.integrate.solve_ivp`` or ``mpmath.odefun``.

        Parameters
        ==========

        parameters
            Values for the constants and given functions, as in
            ``{g: 9.81, F(t): sin(t), V: Lambda(z, z**2)}``.
        modules
            As for ``lambdify``. ``odefun`` needs ``"mpmath"``.
        stabilize
            The rate, per unit of time, at which an error in the constraints is made to decay. On
            the constraints nothing changes. A rate far above the system's own makes the ODE stiff.

        Examples
        ========

        >>> from sympy import Function, Symbol
        >>> from sympy_diffalg import reduce_dae
        >>> t = Symbol("t")
        >>> x, y = Function("x")(t), Function("y")(t)
        >>> ode = reduce_dae([x.diff(t) - y, x - t])
        >>> ode.function()(0, [0.5]), ode.function(stabilize=10)(0, [0.5])
        ([1], [-4.0])
        """
        rate = entered(stabilize) if isinstance(stabilize, Real | Expr) else None
        if isinstance(stabilize, bool) or not (
            rate is not None and rate.is_number and rate.is_nonnegative
        ):
            raise ValueError(
                f"stabilize={stabilize!r} must be a rate of decay, such as 10, or 0 for none"
            )
        constraints = self.constraints if rate else []
        (t, *states), plain = self._in_symbols([*self.rhs, *constraints], parameters)
        if not constraints:
            return compiled([t, states], plain, modules)
        size = len(states)
        return stabilized(t, states, plain[:size], plain[size:], float(rate), modules)

    def algebraic_function(
        self, parameters: Any = None, *, modules: Any = "math"
    ) -> Callable[..., Any]:
        """``g(t, states)``, the list of the values of the unknowns in ``algebraic``, in its order.

        The options are those of ``function``. With ``modules="numpy"`` it takes a whole path.

        Examples
        ========

        >>> from sympy import Function, Symbol
        >>> from sympy_diffalg import reduce_dae
        >>> t = Symbol("t")
        >>> x, y = Function("x")(t), Function("y")(t)
        >>> reduce_dae([x.diff(t) + y, y - x**2]).algebraic_function()(0, [3])
        [9]
        """
        (t, *states), values = self._in_symbols(self.algebraic.values(), parameters)
        return compiled([t, states], values, modules)

    def consistent_values(
        self, ics: Mapping[Any, Any], parameters: Any = None, *, guess: Any = None, t0: Any = 0
    ) -> list[Any]:
        """Complete some initial values to a state that satisfies the constraints.

        ``ics`` and ``guess`` have keys such as ``y(0)`` or ``y(t)``. Newton's method starts from
        ``guess``, or from zero, and so picks the branch. The result holds ``mpf`` numbers at
        mpmath's working precision. Values that are given as floats need to satisfy the constraints
        only up to their rounding, relative to the size of each constraint's terms.
        """
        unknowns = [s for s in [*self.states, *self.algebraic] if not s.is_Derivative]
        named = {f.func: f for f in unknowns}
        places = {state: k for k, state in enumerate(self.states)}
        conditions = list(self.constraints)
        fixed: dict[int, Expr] = {}
        start: dict[int, Expr] = {}
        t0, is_rounded, valued = entered(t0), False, _with_values(parameters)
        solved = {**self.algebraic, **{e.lhs: e.rhs for e in self.equations}}
        for source, target in ((ics, fixed), (guess or {}, start)):
            for key, raw in source.items():
                held = key.atoms(AppliedUndef) if isinstance(key, Basic) else ()
                own = [named[f.func] for f in held if f.func in named]
                meant = own if len(own) == 1 else unknowns  # which saves a search among all
                jet, point = (key, {}) if key in places else read_condition(key, meant)
                if point and t0 != 0 and point[self.variable] != t0:
                    raise ValueError(f"{key} is not at {self.variable} = {t0}; use one point")
                t0 = point.get(self.variable, t0)
                is_rounded = is_rounded or (target is fixed and strict(raw).has(Float))
                value = valued(entered(raw))
                if jet in places:
                    target[places[jet]] = value
                elif jet in solved and target is fixed:
                    conditions.append(solved[jet] - value)
                else:
                    raise ValueError(f"{key} is not among the states {self.states}")
        symbols, plain = self._in_symbols([*conditions, *self.rhs], parameters)
        positions = [i for i, state in enumerate(self.states) if not state.is_Derivative]
        problem = Constraints(symbols, plain[: len(conditions)], plain[len(conditions) :], t0)
        state, worst = problem.nearest_zero(fixed, start, positions, is_rounded=is_rounded)
        if state is None:
            if not any(
                conditions[worst].has(s) for i, s in enumerate(self.states) if i not in fixed
            ):
                raise ValueError(f"the values contradict the constraint {conditions[worst]} = 0")
            raise ValueError(
                f"no real state was found that satisfies {conditions[worst]} = 0 and where the ODE "
                "is defined; give fewer values, or a guess"
            )
        return state


def _with_values(parameters: Any) -> Fold:
    """A key such as ``V(p(t))`` gives a value to the function ``V`` everywhere."""
    values = {}
    for key, value in dict(parameters or {}).items():
        key, value = (e if isinstance(e, FunctionClass) else entered(e) for e in (key, value))
        if isinstance(key, AppliedUndef) and not is_unknown(key):
            names = {argument: Dummy() for argument in key.args}
            key, value = key.func, Lambda(tuple(names.values()), value.subs(names))
        values[key] = value
    symbols = {key: value for key, value in values.items() if isinstance(key, Symbol | Indexed)}
    functions = [(key, value) for key, value in values.items() if key not in symbols]

    def rule(node: Basic, operands: list[Basic]) -> Basic:
        node = rebuilt(node, operands)
        if isinstance(node, AppliedUndef | Derivative | Subs) or node in symbols:
            for key, value in functions:
                node = node.subs(key, value)
            # A value may have parameters of its own.
            for _ in range(len(symbols)):
                if node == (node := node.xreplace(symbols)):
                    break
            return node.doit(integrals=False)
        return node

    return Fold(
        rule,
        {key: value for key, value in functions if isinstance(key, Expr) and not application(key)},
    )
