import pickle

import pytest
from sympy import Heaviside, Piecewise, exp, latex, pretty, symbols

from sympy_diffalg import (
    Experiment,
    StateSpaceModel,
    UndecidedError,
    experiments_needed,
    identifiability,
    identifiable_functions,
    input_output_equations,
)

from ..systems import functions, t
from .test_identifiability import letters

x1, x2, y, z, u = functions("x1 x2 y z u", t)
a, b, c, d, k = symbols("a b c d k")
FORCED = StateSpaceModel({x1: b + c * u - a * x1}, {y: x1}, [u])
SATURATED = StateSpaceModel({x1: b * u / (k + u) - a * x1**2}, {y: x1}, [u])
PULSE = Piecewise((1, t < 2), (0, True))


def test_doses_share_the_parameters():
    doses = [Experiment(SATURATED, values={u: dose}, initial_conditions={x1: 0}) for dose in (1, 3)]
    assert (letters(doses[0]), letters(doses)) == ("gnn", "ggg")
    assert identifiable_functions(doses[0]) == [a, (k + 1) / b]
    assert letters(Experiment(SATURATED, values={u: d}), known=[d]) == "gnn"


def test_each_experiment_has_its_own_outputs_and_starts():
    model = StateSpaceModel({x1: -(a + b) * x1, x2: a * x1}, {y: x1, z: x2})
    first, second = (Experiment(model, outputs=[f]) for f in (y, z))
    assert letters([first, second]) == "nn" and letters(model) == "gg"
    assert letters([first, Experiment(model, outputs=z, initial_conditions={x1: 1})]) == "gg"
    starts = [x1, x2, *functions("x1_2 x2_2", t)]
    assert letters([first, second], starts) == "gnng"
    assert letters([first, Experiment(model, outputs={z: x1 + x2})], [a + b]) == "g"


@pytest.mark.parametrize("degree", [0, 1, 3])
def test_a_polynomial_needs_as_many_experiments_as_it_has_coefficients(degree):
    model = StateSpaceModel(
        {x1: 0}, {y: x1, z: sum(p * x1**j for j, p in enumerate((a, b, c, d)[: degree + 1]))}
    )
    assert experiments_needed(model) == degree + 1
    assert set(letters(model, experiments=degree + 1)) == {"g"}
    assert not degree or set(letters(model, experiments=degree)) == {"n"}


def test_repeating_does_not_help_against_a_symmetry():
    assert experiments_needed(StateSpaceModel({x1: (a + b) * x1}, {y: x1})) == 1


def test_a_start_at_a_steady_state():
    assert letters(Experiment(FORCED, values={u: 1}, steady_state={u: 0})) == "ggg"
    at_rest = Experiment(FORCED, values={u: 1}, steady_state=True)
    assert letters(at_rest, [a, (b + c) / a]) == "ng"
    assert (
        letters(Experiment(FORCED, values={u: 1}, steady_state={u: 0}, initial_conditions={x1: 0}))
        == "gnn"
    )


def test_a_steady_state_that_is_a_root():
    model = StateSpaceModel({x1: b + c * u - a * x1**2}, {y: x1}, [u])
    assert letters(Experiment(model, values={u: 1}, steady_state={u: 0})) == "ggg"


def test_a_steady_state_keeps_the_conserved_total():
    flow = (a + c * u) * x1 - b * x2
    for starts, expected in (({x1: 1, x2: 0}, "ggg"), ({}, "nnn")):
        model = StateSpaceModel({x1: -flow, x2: flow}, {y: x2}, [u], starts)
        assert letters(Experiment(model, values={u: 1}, steady_state={u: 0})) == expected


def test_a_large_linear_steady_state_agrees_with_its_formula():
    chain, rates = functions("f1 f2 f3 f4 f5 f6", t), symbols("k:6")
    inflows = [b + c * u, *(r * f for r, f in zip(rates, chain[:-1], strict=False))]
    equations = {f: inflow - r * f for f, inflow, r in zip(chain, inflows, rates, strict=True)}
    model = StateSpaceModel(equations, {y: chain[1]}, [u])
    formula = {f: b / r for f, r in zip(chain, rates, strict=True)}
    found = identifiability(Experiment(model, values={u: 1}, steady_state={u: 0}))
    assert found == identifiability(Experiment(model, values={u: 1}, initial_conditions=formula))
    assert (found[rates[0]], found[rates[2]]) == ("locally", "nonidentifiable")


@pytest.mark.parametrize(
    "rates, error, message",
    [
        ({x1: a * x1 * (b - x1)}, UndecidedError, "several kinds"),
        ({x1: a * exp(x1) - x1}, UndecidedError, "transcendental"),
        ({x1: a + 0 * x1}, ValueError, "no steady state"),
        ({x1: u - x1}, ValueError, "constant conditions"),
        ({x1: a * (x2 - x1), x2: b * (x1 - x2)}, UndecidedError, "the way to it"),
    ],
)
def test_steady_states_that_are_not_determined(rates, error, message):
    model = StateSpaceModel(rates, {y: x1}, [u], dict(zip(rates, (1, 2), strict=False)))
    with pytest.raises(error, match=message):
        identifiability(Experiment(model, steady_state=True))


@pytest.mark.parametrize(
    "signal", [PULSE, Heaviside(t - 1), Heaviside(t - 1) - Heaviside(2 * t - 5)]
)
@pytest.mark.parametrize("starts", [{}, {x1: 0}])
def test_a_switch_separates_the_input_from_the_constant_inflow(signal, starts):
    assert letters(Experiment(FORCED, values={u: signal}, initial_conditions=starts)) == "ggg"


def test_switches_of_a_nonlinear_model():
    steps = Piecewise((1, t < 2), (3, True))
    assert letters(Experiment(SATURATED, values={u: steps})) == "ggg"
    delayed = Experiment(SATURATED, values={u: Heaviside(t - 5)}, initial_conditions={x1: 0})
    assert letters(delayed) == "gnn"
    assert letters(Experiment(SATURATED, values={u: PULSE}, initial_conditions={x1: 0})) == "gnn"
    with pytest.raises(UndecidedError, match="first switch") as error:
        identifiability(Experiment(SATURATED, values={u: steps}, initial_conditions={x1: 0}))
    assert dict(error.value.partial) == {a: "globally"}


def test_the_pieces_of_one_experiment_are_not_independent():
    model = StateSpaceModel({x1: 0, x2: PULSE * x2}, {y: x1, z: a * x1 + b})
    assert letters(model) == "nn"


def test_experiments_are_sympy_objects():
    experiment = Experiment(FORCED, values={u: PULSE}, steady_state={u: 0})
    assert experiment.func(*experiment.args) == experiment == pickle.loads(pickle.dumps(experiment))
    assert experiment.subs(a, 2).parameters == [b, c]
    assert "x1(0)" in str(experiment) and "cases" in latex(experiment) and pretty(experiment)
    assert identifiability([experiment], timeout=60) == identifiability(experiment)


@pytest.mark.parametrize(
    "call, error, message",
    [
        (lambda: Experiment(FORCED, values={k: 1}), ValueError, "k is no parameter"),
        (lambda: Experiment(FORCED, values={x1: 1}), ValueError, "initial_conditions"),
        (lambda: Experiment(FORCED, outputs=[z]), ValueError, "no output"),
        (lambda: Experiment(FORCED, steady_state="yes"), ValueError, "must be True"),
        (lambda: Experiment(FORCED, values={u: Heaviside(t - k)}), ValueError, "known time"),
        (lambda: StateSpaceModel({x1: Heaviside(x1)}, {y: x1}), ValueError, "known time"),
        (lambda: identifiability([]), ValueError, "at least one"),
        (lambda: identifiability(FORCED, experiments=0), ValueError, "at least one"),
        (lambda: identifiability([FORCED, 3]), TypeError, "not a StateSpaceModel"),
        (lambda: identifiability(FORCED, known=[k]), ValueError, "no parameter"),
        (
            lambda: input_output_equations(StateSpaceModel({x1: PULSE}, {y: x1})),
            UndecidedError,
            "switches",
        ),
    ],
)
def test_bad_experiments(call, error, message):
    with pytest.raises(error, match=message):
        call()
