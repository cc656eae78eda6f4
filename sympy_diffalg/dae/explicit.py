"""Differential-algebraic equations made ready for numerical integration."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sympy import Basic, Dummy, Eq, Expr, Symbol, lambdify

from ..algebra.base import strict, substitution
from ..algebra.chain import RegularDifferentialChain, kernel_chain
from ..algebra.conditions import read_condition
from ..algebra.elimination import prime_components
from ..algebra.functions.definitions import full_system, shown_equations
from ..algebra.ideal import rosenfeld_groebner
from ..algebra.jet import jets_in
from ..algebra.reading import Reader, read_system
from ..algebra.ring import DifferentialRing, alphabet
from ..algebra.writing import Writer
from ..errors import UndecidedError
from ..kernel.chain import Chain
from ..kernel.point import PrimeIdeal
from ..kernel.polynomial import Polynomial
from ..runtime.limits import limited
from .index_reduction import ExplicitForm, reduce_index, reduce_regular
from .newton import nearest_zero


@dataclass(frozen=True)
class ExplicitODE:
    """A DAE as a first-order ODE ``states' = rhs`` that keeps some constraints.

    Started on the constraints, its solutions are those of the DAE. See ``reduce_dae``.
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

    @property
    def equations(self) -> list[Eq]:
        """The ODE, without the rows that only say that one state is the derivative of another."""
        rows = zip((s.diff(self.variable) for s in self.states), self.rhs, strict=True)
        return [Eq(left, right, evaluate=False) for left, right in rows if left != right]

    def _compiled(self, expressions: Any, parameters: Any, modules: Any) -> Callable[..., Any]:
        names = {state: Dummy() for state in self.states}
        values = {strict(key): strict(value) for key, value in dict(parameters or {}).items()}
        plain = [e.xreplace(names).subs(values).doit() for e in expressions]
        known = {self.variable, *names.values()}
        missing = {s for e in plain for s in (*jets_in(e), *e.free_symbols)} - known
        if missing:
            raise ValueError(f"{sorted(missing, key=str)} have no value; give them in parameters")
        return lambdify([self.variable, list(names.values())], plain, modules=modules, cse=True)

    def function(self, parameters: Any = None, *, modules: Any = "math") -> Callable[..., Any]:
        """``f(t, states)`` for ``scipy.integrate.solve_ivp``; for ``mpmath.odefun`` with
        ``modules="mpmath"``. ``parameters`` gives values to the constants and given functions.
        """
        return self._compiled(self.rhs, parameters, modules)

    def consistent_values(
        self, ics: Mapping[Any, Any], parameters: Any = None, *, guess: Any = None, t0: Any = 0
    ) -> list[Any]:
        """Complete some initial values to a state that satisfies the constraints.

        ``ics`` and ``guess`` have keys such as ``y(0)`` or ``y(t)``. Newton's method starts from
        ``guess``, or from zero, and so picks the branch. The result holds ``mpf`` numbers at
        mpmath's working precision.
        """
        unknowns = [s for s in [*self.states, *self.algebraic] if not s.is_Derivative]
        conditions = list(self.constraints)
        fixed: dict[int, Expr] = {}
        start: dict[int, Expr] = {}
        for source, target in ((ics, fixed), (guess or {}, start)):
            for key, raw in source.items():
                jet, point = read_condition(key, unknowns)
                if point and t0 != 0 and point[self.variable] != t0:
                    raise ValueError(f"{key} is not at {self.variable} = {t0}; use one point")
                t0 = point.get(self.variable, t0)
                value = substitution((parameters or {},), {})(strict(raw))
                solved = {**self.algebraic, **{e.lhs: e.rhs for e in self.equations}}
                if jet in self.states:
                    target[self.states.index(jet)] = value
                elif jet in solved and target is fixed:
                    conditions.append(solved[jet] - value)
                else:
                    raise ValueError(f"{key} is not among the states {self.states}")
        names = {state: Dummy() for state in self.states}
        back = {name: state for state, name in names.items()}
        gradients = [c.xreplace(names).diff(n).xreplace(back) for c in conditions for n in back]
        residual, jacobian, flow = (
            self._compiled(e, parameters, "mpmath") for e in (conditions, gradients, self.rhs)
        )
        positions = [i for i, state in enumerate(self.states) if not state.is_Derivative]
        state, worst = nearest_zero(
            residual, jacobian, flow, strict(t0), len(names), fixed, start, positions
        )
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


@limited
def reduce_dae(system: Any, *, arbitrary: Any = (), case: int | None = None) -> ExplicitODE:
    """The hidden constraints of a DAE, and an explicit ODE for it.

    Parameters
    ==========

    arbitrary
        Given functions, such as a force.
    case
        The number of a chain in ``prime_components(system)``. By default the solutions on
        which the equations determine the highest derivatives, or else the chain with the most
        degrees of freedom.

    Examples
    ========

    >>> from sympy import Function, Symbol
    >>> from sympy_diffalg import reduce_dae
    >>> t = Symbol("t")
    >>> x, y, T = (Function(name)(t) for name in "xyT")
    >>> ode = reduce_dae([x.diff(t, 2) + T*x, y.diff(t, 2) + T*y + 1, x**2 + y**2 - 1])
    >>> ode.constraints
    [x(t)**2 + y(t)**2 - 1, x(t)*Derivative(x(t), t) + y(t)*Derivative(y(t), t)]
    >>> ode.degrees_of_freedom
    2
    >>> [float(v) for v in ode.consistent_values({x: 0.6, x.diff(t): 4}, guess={y: -1})]
    [0.6, 4.0, -0.8, 3.0]
    """
    given, ring = read_system(system, None, arbitrary)
    if len(ring.derivations) != 1 or any(f.is_Symbol for f in ring.unknowns):
        raise ValueError(f"a DAE has functions of one variable as unknowns, not {ring.unknowns}")
    reader, unknowns = Reader(ring), alphabet(ring).order.unknowns
    equations, inequations = full_system(reader, given)
    equations = [p for p in equations if p]
    found = None
    if case is None and equations:
        found = reduce_regular(equations, inequations, _orders(equations))
    found = found or _by_decomposition(given, ring, case)
    freedom = len(found.states) - len(found.constraints)
    writer, (t,) = Writer(ring), ring.derivations
    solved = {
        writer.atom(j): writer.fraction(*f)
        for j, f in found.solved.items()
        if unknowns[j.function].is_ranked
    }
    states = [writer.atom(jet) for jet in found.states if unknowns[jet.function].is_ranked]
    return ExplicitODE(
        t,
        states,
        [solved.get(state.diff(t), state.diff(t)) for state in states],
        {f: solved[f] for f in ring.unknowns if f in solved},
        [writer.expr(p.canonical()) for p in shown_equations(ring, found.constraints)],
        freedom
        - sum(
            not f.is_algebraic and f.generators(q)[-1].has(t)
            for f, q in alphabet(ring).families.items()
        ),
    )


def _orders(equations: list[Polynomial]) -> dict[int, int]:
    """The order to solve for in each function. Adjoined ones count as states until the end."""
    unknowns = equations[0].space.order.unknowns
    orders = {f: 0 for f, u in enumerate(unknowns) if u.arguments and not u.arbitrary}
    for jet in (p.space.jet(i) for p in equations for i in p.jets):
        if jet.function in orders:
            orders[jet.function] = max(orders[jet.function], jet.orders[0])
    for f in list(orders):
        for jet in unknowns[f].support or ():
            if jet.function in orders:
                orders[jet.function] = max(orders[jet.function], jet.orders[0] + 1)
    return orders


def _by_decomposition(given: list[Basic], ring: DifferentialRing, case: int | None) -> ExplicitForm:
    component = _choose(list(prime_components(rosenfeld_groebner(given, ring))), case)
    if free := [f for f, _ in component.arbitrary_functions()]:
        raise ValueError(
            f"the system does not determine {free}; add equations, or pass arbitrary={free}"
        )
    chain = kernel_chain(component).fork()
    equations = [p for p in full_system(Reader(ring, chain.space), given)[0] if p]
    ideal, orders, freedom = PrimeIdeal(chain), _orders(equations), len(chain.cones)
    found = ideal.point and (
        reduce_index(ideal, equations, orders, freedom)
        or reduce_index(ideal, *_with_chain(chain, equations, orders), freedom)
    )
    if not found:
        raise UndecidedError("no explicit form was found for the chain", partial=component)
    return found


def _choose(chains: list[RegularDifferentialChain], case: int | None) -> RegularDifferentialChain:
    if not chains:
        raise ValueError("the system has no solution: it implies 1 = 0")
    if case is not None:
        return chains[case]
    rivals = [
        c
        for c in chains
        if kernel_chain(c).generality()[:2] == kernel_chain(chains[0]).generality()[:2]
    ]
    if len(rivals) > 1:
        cases = "; ".join(f"case={k}: {chain}" for k, chain in enumerate(rivals))
        raise ValueError(f"the system has several families of equal size; choose one of {cases}")
    return chains[0]


def _with_chain(
    chain: Chain, equations: Sequence[Polynomial], orders: dict[int, int]
) -> tuple[list[Polynomial], dict[int, int]]:
    """Add the chain, with states for everything under its leaders."""
    top = max([*orders.values(), *(sum(p.leading_jet.orders) for p in chain.elements)]) + 1
    return [*chain.elements, *equations], dict.fromkeys(orders, top)
