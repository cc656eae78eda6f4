"""Structural identifiability and distinguishability (Ollivier 1990, chapter V)."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import compress
from typing import Any

from ..algebra.base import strict
from ..errors import UndecidedError
from ..kernel.jets import JetIndex
from ..kernel.modular import sample
from ..runtime.limits import limited, report_finished
from .dynamics import Dynamics
from .flow import Experiment
from .lifting import inputs_in_functions, with_inputs_as_states
from .links import keep_true_solutions, propagate
from .local import RankTest
from .routes import global_fibre
from .state_space import StateSpaceModel
from .taylor_route import output_jets, taylor_fibre
from .verdicts import Identifiability, IdentifiabilityResult

METHODS = ("auto", "local", "input-output", "taylor")


@limited
def identifiability(
    model: StateSpaceModel, functions: Any = None, *, method: str = "auto", seed: int = 0
) -> IdentifiabilityResult:
    """Which parameters the outputs of one experiment determine.

    The result maps each quantity to ``"globally"`` (one value fits), ``"locally"`` (finitely many
    do) or ``"nonidentifiable"``.

    Parameters
    ==========

    functions
        Rational expressions in the parameters and starting values, written ``x(0)`` or ``x(t)``.
        By default the parameters.
    method
        ``"local"`` runs the fast rank test alone, and then ``"locally"`` means at least locally.
        ``"input-output"`` and ``"taylor"`` choose a route to the global answer.
    seed
        Chooses the random point and the prime.

    Examples
    ========

    >>> from sympy import Function, symbols
    >>> from sympy_diffalg import StateSpaceModel, identifiability
    >>> t, a, b, c = symbols("t a b c")
    >>> x, y = Function("x")(t), Function("y")(t)
    >>> model = StateSpaceModel({x: a**2*x + b*x**2}, {y: c*x})
    >>> identifiability(model, [a, b, b/c])
    a    locally
    b    nonidentifiable
    b/c  globally
    """
    if method not in METHODS:
        raise ValueError(f"unknown method {method!r}; choose from {', '.join(METHODS)}")
    if functions is None:
        functions = model.parameters
    quantities = list(
        dict.fromkeys(map(strict, functions if isinstance(functions, Iterable) else [functions]))
    )
    dynamics = Dynamics(model, quantities)
    test = RankTest(dynamics, dynamics.prime(seed), seed)
    named = dict(zip(quantities, dynamics.quantities, strict=True))
    finite = {q: f for q, f in named.items() if test.is_identifiable(f)}
    verdicts = {q: Identifiability("locally" if q in finite else "nonidentifiable") for q in named}
    assumptions = [
        "One experiment, with exact and continuous measurements.",
        "Parameters, inputs and the starts that are not given are generic and complex.",
    ]

    def result(solutions: int | None = None, only: Any = named) -> IdentifiabilityResult:
        shown = {q: verdicts[q] for q in only}
        return IdentifiabilityResult(shown, assumptions, test.error_probability, solutions)

    if len(finite) < len(named) and not test.is_final:
        raise UndecidedError(
            f"the first {test.terms} Taylor coefficients do not determine "
            f"{[q for q in named if q not in finite]}, but from this special start later ones "
            "might; leave more starting values open",
            partial=result(only=finite),
        )
    assumptions.append('"locally" means at least locally: the global test was not run.')
    if method == "local":
        return result()
    report_finished(result)
    assumptions.pop()
    if not finite:
        return result(1)
    chosen = [k for k, q in enumerate(named) if q in finite]
    fibre, targets, links = global_fibre(test, chosen, method, seed)
    assumptions.append(
        '"globally" or "locally" is read from the fibre through one random point modulo a 62-bit '
        "prime, in which nonidentifiable parameters have 30-bit values."
    )
    if links and not all(fibre.are_constant(targets)):
        assumptions.append("Exponents are real; bases, radicands and roots are positive.")
        propagate(fibre, links, [list(map(test.is_identifiable, k.parts)) for k in dynamics.links])
    unique = fibre.are_constant(targets)
    verdicts |= dict.fromkeys(compress(finite, unique), Identifiability.GLOBALLY)
    if not (several := [f for f, yes in zip(targets, unique, strict=True) if not yes]):
        return result(1)
    is_exact = keep_true_solutions(fibre, links)
    if any(fibre.are_constant(several)):
        raise UndecidedError(
            f"the values of {dynamics.ring.adjoined} may make more quantities globally "
            'identifiable; in .partial, "locally" means at least locally',
            partial=result(),
        )
    if test.is_special and not dynamics.is_linear:
        assumptions.append(
            "Solutions that agree on three Taylor coefficients beyond the full rank agree on all."
        )
    return result(fibre.count_values(several) if is_exact else None)


@limited
def distinguishable(model: StateSpaceModel, rival: StateSpaceModel, *, seed: int = 0) -> bool:
    """Whether no parameters and starts of ``rival`` reproduce the generic outputs of ``model``.

    Inputs and outputs are matched in their order. The answer is that at one random point modulo a
    62-bit prime, which ``seed`` chooses.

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
    """
    if len(model.outputs) != len(rival.outputs) or len(model.inputs) != len(rival.inputs):
        raise ValueError("the two models must have equally many outputs, and equally many inputs")
    inside = sorted({*inputs_in_functions(model), *inputs_in_functions(rival)})
    models = [with_inputs_as_states(m, inside) for m in (model, rival)]
    # Numbers such as pi must have one value in both.
    numbers = [g for m in models for g in Dynamics(m).numbers]
    first, second = (Dynamics(m, numbers) for m in models)
    prime = first.prime(seed)
    source = Experiment(first, prime, [seed])
    shared = {i: source.value(first.numbers[g]) for g, i in second.numbers.items()}
    inputs = {
        second.space.jet(j).function: first.space.jet(i).function
        for i, j in zip(first.inputs, second.inputs, strict=True)
    }

    def value(slot: int) -> int:
        v = second.space.variables[slot]
        if isinstance(v, JetIndex) and v.function in inputs:
            return source.value(first.space.slot(v._replace(function=inputs[v.function])))
        return shared[slot] if slot in shared else sample(prime, seed, -1, slot)

    # Beyond the number of unknowns, both outputs obey an equation that fixes the next coefficient.
    order = max(len(first.unknowns), len(second.unknowns)) + 1
    if first.is_linear and second.is_linear:
        order = 2 * (len(first.rates) + len(second.rates)) + 3
    jets = output_jets(source, [order] * len(first.outputs))
    empty = taylor_fibre(second, jets, value, prime).is_empty
    if not empty and second.links:
        raise UndecidedError(f"the values of {second.ring.adjoined} may tell the models apart")
    return empty
