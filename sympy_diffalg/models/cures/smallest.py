"""Smallest sets of parameters to fix, or of states to measure.

The directions in which the parameters move unseen form a vector space. A known parameter is one
linear condition on it, so at least as many must be fixed as its dimension, and a basis of these
conditions attains that. A measured state is many conditions, one for each Taylor coefficient, and
no such count applies. There all sets are tried in the order of their size.

That a set is enough is proved, since a rank that is full modulo a prime is full. That no smaller
one is rests on the random point of the rank test.
"""

from __future__ import annotations

from itertools import combinations
from operator import mul
from typing import Any

from sympy import Expr, Function

from ...errors import UndecidedError
from ...kernel.modular import modular_kernel
from ...runtime.limits import limited
from ..dynamics import Dynamics
from ..state_space import StateSpaceModel
from ..studies.joint_model import listed, read_study
from .charts import check_model, free_unknowns, units_last
from .motion import Motion, final_test


def _choices(among: Any, allowed: list[Expr], kind: str) -> list[Expr]:
    for item in (choices := allowed if among is None else listed(among)):
        if item not in allowed:
            raise ValueError(f"{item} in among is no {kind} of the model; choose from {allowed}")
    return choices


@limited
def parameters_to_fix(
    model: Any, *, among: Any = None, known: Any = (), seed: int = 0
) -> list[Expr]:
    """A smallest set of parameters whose values make all the others locally identifiable.

    Parameters
    ==========

    model : StateSpaceModel, Experiment, or a list of them
        Several experiments share their parameters.
    among : list, optional
        The parameters that could be fixed, the most convenient first. By default all can be, and
        factors of the outputs come first.
    known : list, optional
        Parameters, starting values or expressions in them, whose values are known already.
    seed : int, optional
        Chooses the random point and the prime. The set is proved to be enough; the chance that a
        smaller one exists is the ``error_probability`` of ``identifiability``.

    Returns
    =======

    list of Expr
        A value for the option ``known`` of ``identifiability``. Almost any numbers will do for
        them, but zero often does not. Of all smallest sets, it is the earliest in ``among``.

    Raises
    ======

    ValueError
        If even all of ``among`` are not enough.
    UndecidedError
        If given starts or switches leave the rank unproved.

    Examples
    ========

    >>> from sympy import Function, symbols
    >>> from sympy_diffalg import StateSpaceModel, parameters_to_fix
    >>> t, a, b, c = symbols("t a b c")
    >>> x, y, u = (Function(name)(t) for name in "xyu")
    >>> model = StateSpaceModel({x: -a*x + b*u}, {y: c*x}, [u])
    >>> parameters_to_fix(model), parameters_to_fix(model, among=[a, b])
    ([c], [b])

    See Also
    ========

    states_to_measure, reparametrize
    """
    study = read_study(model, known=known)
    order = [p for p in reversed(units_last(study.model)) if p in study.parameters]
    choices = _choices(among, list(dict.fromkeys([*order, *study.parameters])), "parameter")
    every = list(dict.fromkeys([*choices, *study.parameters]))

    def basis(dynamics: Dynamics) -> list[Expr]:
        test = final_test(dynamics, seed)
        rows = [*test.basis, *map(test.point.gradient, dynamics.quantities)]
        return [every[k - len(test.basis)] for k in test.independent(rows)[len(test.basis) :]]

    found = basis(study.dynamics(every))
    if found and study.richer and found != basis(study.richer.dynamics(every)):
        raise UndecidedError(
            f"{found} are enough, but what follows the first switch may make fewer do; describe it "
            "as an experiment of its own",
            partial=found,
        )
    if missing := [p for p in found if p not in choices]:
        raise ValueError(f"fixing all of {choices} is not enough; add {missing} to among")
    return found


@limited
def states_to_measure(
    model: StateSpaceModel,
    *,
    among: Any = None,
    known: Any = (),
    states: bool = False,
    seed: int = 0,
) -> list[Expr]:
    """A smallest set of states that, as further outputs, make the parameters locally identifiable.

    Parameters
    ==========

    model : StateSpaceModel
        Its outputs are still measured.
    among : list, optional
        The states that could be measured, the most convenient first. By default all can be. The
        work grows with the number of their subsets up to the size of the answer.
    known : list, optional
        Parameters, starting values or expressions in them, whose values are known.
    states : bool, optional
        Whether all states must become locally observable too.
    seed : int, optional
        Chooses the random point and the prime. The set is proved to be enough; that no smaller one
        is, is read from rank tests like that of ``identifiability``.

    Returns
    =======

    list of Expr
        Of all smallest sets, the earliest in ``among``. Each state is to be measured in its own
        units, without an unknown factor.

    Raises
    ======

    ValueError
        If even all of ``among`` are not enough. The message says what must be known besides.
    UndecidedError
        If the model switches, or given starts leave a rank unproved.

    Examples
    ========

    >>> from sympy import Function, symbols
    >>> from sympy_diffalg import StateSpaceModel, states_to_measure
    >>> t, a, b, c = symbols("t a b c")
    >>> m, p, y = (Function(name)(t) for name in "mpy")
    >>> states_to_measure(StateSpaceModel({m: a - m, p: b*m - c*p}, {y: p}))
    [m(t)]

    See Also
    ========

    parameters_to_fix, reparametrize
    """
    check_model(model)
    choices, known = _choices(among, list(model.states), "state"), listed(known)
    goals = free_unknowns(model) if states else model.parameters
    dynamics = Dynamics(model, goals, known)
    test = final_test(dynamics, seed)
    # From a generic start, the rank of some outputs is final after as many terms as unknowns.
    motion = Motion(test, max(test.terms, len(dynamics.unknowns) + 1))
    slots = {x: dynamics.slot(x) for x in choices if x in dynamics.ring.unknowns}
    moving = {x: motion.rows(i) for x, i in slots.items() if i in motion.moving}
    is_special = test.is_special or len(slots) < len(choices)  # a state at rest has no slot
    rates = [
        [sum(map(mul, test.point.gradient(f), v)) for v in test.unseen] for f in dynamics.quantities
    ]

    def left_open(chosen: tuple[Expr, ...]) -> list[Expr]:
        """The goals to fix as well. From a special start, a test of its own proves them."""
        rows = [row for x in chosen for row in moving.get(x, ())]
        kernel = modular_kernel(rows, len(test.unseen), test.prime) if test.unseen else []
        columns = [[sum(map(mul, rate, v)) % test.prime for v in kernel] for rate in rates]
        if not (rest := test.independent(columns)) or not is_special or not chosen:
            return [goals[k] for k in rest]
        outputs = model.outputs | {Function(f"measured {x.name}")(model.time): x for x in chosen}
        larger = StateSpaceModel(model.states, outputs, *model.args[2:])
        own = final_test(Dynamics(larger, goals, known), seed)
        rows = [*own.basis, *map(own.point.gradient, own.dynamics.quantities)]
        return [goals[k - len(own.basis)] for k in own.independent(rows)[len(own.basis) :]]

    if rest := left_open(tuple(choices)):
        raise ValueError(f"measuring all of {choices} is not enough; add {rest} to known")
    useful = choices if is_special else list(moving)
    subsets = (s for size in range(len(useful) + 1) for s in combinations(useful, size))
    return list(next(chosen for chosen in subsets if not left_open(chosen)))
