"""Whether one model can reproduce the outputs of another (Ollivier 1990, V.5.2).

The model is run at a random point, and the parameters and starts of the rival must give the same
Taylor coefficients. If these equations have no solution, the two are distinguishable. The opposite
answer is a claim about all coefficients. From a generic start it is proved as soon as one further
order adds no equation, since the equations are then invariant under the flow. From a special start
it needs one of the proofs in ``equivalence``.
"""

from __future__ import annotations

from itertools import count

from ..errors import UndecidedError
from ..kernel.groebner.fibre import Fibre
from ..kernel.groebner.points import rational_points
from ..kernel.modular import sample
from ..runtime.limits import limited
from .dynamics import Dynamics
from .equivalence import invariant_conditions
from .flow import Trajectory
from .lifting import inputs_in_functions, with_inputs_as_states
from .routes.special_starts import first_proof, related
from .routes.taylor import TaylorSystem, output_jets
from .state_space import StateSpaceModel


@limited
def distinguishable(model: StateSpaceModel, rival: StateSpaceModel, *, seed: int = 0) -> bool:
    """Whether no parameters and starts of ``rival`` reproduce the generic outputs of ``model``.

    Parameters
    ==========

    model, rival : StateSpaceModel
        Their inputs and outputs are matched in order. Their parameters are unrelated, even if they
        have equal names.
    seed : int, optional
        Chooses the random point and the 62-bit prime at which the question is decided.

    Returns
    =======

    bool
        True if the rival cannot reproduce them. The relation is not symmetric.

    Raises
    ======

    UndecidedError
        If the outputs agree as far as they were compared, but are not proved equal.

    Examples
    ========

    >>> from sympy import Function, symbols
    >>> from sympy_diffalg import StateSpaceModel, distinguishable
    >>> t, a, b = symbols("t a b")
    >>> x, y = Function("x")(t), Function("y")(t)
    >>> growth = StateSpaceModel({x: a*x}, {y: x})
    >>> logistic = StateSpaceModel({x: a*x - b*x**2}, {y: x})
    >>> distinguishable(logistic, growth), distinguishable(growth, logistic)
    (True, False)

    References
    ==========

    .. [1] F. Ollivier, Le probleme de l'identifiabilite structurelle globale, thesis, 1990, V.5.2.
    """
    for m in (model, rival):
        if not isinstance(m, StateSpaceModel):
            raise TypeError(f"{m} is not a StateSpaceModel")
    if len(model.outputs) != len(rival.outputs) or len(model.inputs) != len(rival.inputs):
        raise ValueError("the two models must have equally many outputs, and equally many inputs")
    inside = sorted({*inputs_in_functions(model), *inputs_in_functions(rival)})
    models = [with_inputs_as_states(m, inside) for m in (model, rival)]
    # Numbers such as pi must have one value in both.
    numbers = [g for m in models for g in Dynamics(m).numbers]
    first, second = (Dynamics(m, numbers) for m in models)
    source = Trajectory(first, first.prime(seed), [seed])
    shared = {i: source.value(first.numbers[g]) for g, i in second.numbers.items()}
    other = source.elsewhere(second, shared, is_start=False)
    order = max(len(first.unknowns), len(second.unknowns)) + 1
    if is_linear := first.is_linear and second.is_linear:
        order = 2 * (len(first.rates) + len(second.rates)) + 3
    if (fibre := _system(source, other, order).fibre()).is_empty:
        return True
    found = False if is_linear else _with_all_orders(source, other, fibre, order)
    if found is None:
        raise UndecidedError("the outputs agree at first, but later Taylor coefficients may differ")
    if not found and second.links:
        raise UndecidedError(f"the values of {second.ring.adjoined} may tell the models apart")
    return found


def _system(source: Trajectory, other: Trajectory, order: int) -> TaylorSystem:
    jets = output_jets(source, [order] * len(source.dynamics.outputs))
    return TaylorSystem(other.dynamics, jets, other.value, source.prime)


def _with_all_orders(
    source: Trajectory, other: Trajectory, fibre: Fibre, order: int
) -> bool | None:
    second, space = other.dynamics, other.dynamics.space

    def by_stability() -> bool:
        for k in count(order + 1):
            system = _system(source, other, k)
            if system.fibre().is_empty:
                return True
            if system.is_stable():
                return False
        raise AssertionError

    def by_a_point() -> bool | None:
        current, slots = fibre, [i for i in second.unknowns if i not in second.starts]
        while not current.is_empty:
            for slot in slots:
                fewer = current.copy()
                fewer.add([second.variable(slot) - sample(source.prime, -2, slot)])
                current = current if fewer.is_empty else fewer
            found = rational_points(current, slots, space)
            points = found.rational.values() if found else ()
            outcomes = [related(source, other.elsewhere(second, at)) for at in points]
            if any(outcome is True for outcome in outcomes):
                return False
            if not (orders := [k for k in outcomes if k is not False]):
                return None
            current = _system(source, other, max(orders)).fibre()
        return True

    def by_invariants() -> bool:
        exact = fibre.copy()
        exact.add(invariant_conditions(source, other, ()))
        return exact.is_empty

    if source.is_generic() and not second.uses_time:
        return by_stability()
    return first_proof(space, [by_a_point, by_invariants])
