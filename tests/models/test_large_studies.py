"""Experiments that are tested one at a time, steady states without formulas, and totals."""

import pytest
from sympy import Piecewise, exp, sin, sqrt, symbols

from sympy_diffalg import Experiment, StateSpaceModel, UndecidedError, identifiability
from sympy_diffalg.models.analysis import rank_test
from sympy_diffalg.models.conserved_sums import with_totals
from sympy_diffalg.models.flow import Trajectory
from sympy_diffalg.models.studies.joint_model import read_study
from sympy_diffalg.models.studies.separate_ranks import separate_ranks

from ..systems import functions, t
from .test_identifiability import letters

x, w, y, u = functions("x w y u", t)
X = functions("x1 x2 x3 x4 x5 x6", t)
a, b, c, d = symbols("a b c d")


def decay(rate, start=1, output=x):
    return StateSpaceModel({x: -rate * x}, {y: output}, [], {} if start is None else {x: start})


def chain(rate):
    """The parameter first shows in the Taylor coefficient of order 12."""
    return StateSpaceModel({w: 1, x: rate * w**11}, {y: x}, [], {w: 0, x: 0})


@pytest.mark.parametrize(
    ("models", "expected"),
    [
        ([decay(a + b), decay(a - b)], "ll"),
        ([decay(a + b), decay(c * (a + b))], "nnl"),
        ([decay(a, b, c * x), decay(2 * a, b, c * x)], "lnn"),
        ([decay(a, None, b * x), decay(a, 1, c * x)], "lnl"),
        ([decay(a, None, x + b), decay(a, None, c * x)], "lln"),
        ([decay(a * b), chain(a)], "ll"),
        ([decay(exp(a) + b), decay(c * (exp(a) + b))], "nnl"),
        ([decay(exp(a) + b), decay(exp(a / 2) ** 2 + b + exp(c / 2))], "nnl"),
        ([decay(sqrt(a) + b), decay(2 * sqrt(a) + 2 * b)], "nn"),
        ([decay(sin(a) + b), decay(3 * sin(a) + 3 * b)], "nn"),
        ([decay(2**a * b), decay(4**a * b**2)], "nn"),
        ([decay(2**a * b), decay(3**a * b)], "ll"),
    ],
)
def test_separate_ranks_agree_with_the_joint_model(models, expected):
    study = read_study(models)
    found = separate_ranks(study, study.parameters, 0)
    assert "".join("nl"[yes] for yes in found.identifiable) == expected
    assert 0 < found.error_probability < 1e-9
    dynamics = study.dynamics(study.parameters)
    assert list(map(rank_test(dynamics, 0).is_identifiable, dynamics.quantities)) == found[0]


def test_known_quantities_and_functions_of_the_parameters():
    models = [decay(a + b), decay(c * (a + b))]
    assert letters(models, known=[a], method="local") == "ll"
    assert letters(models, [a + b, a - b], method="local") == "ln"


def test_an_undefined_start_is_an_error_in_an_experiment_that_is_not_needed():
    undefined = StateSpaceModel({x: a}, {y: 1 / x}, [], {x: 0})
    with pytest.raises(ValueError, match="zero at the start"):
        identifiability([decay(a), undefined], method="local")


def cascade(first):
    rates = {X[0]: first} | {new: old - new for old, new in zip(X, X[1:], strict=False)}
    return StateSpaceModel(rates, {y: X[1]}, [u], dict.fromkeys(X, 1))


def test_a_large_steady_state_is_solved_once_and_has_no_formula():
    model = cascade(a + u - b * X[0] ** 2 - c * X[5] / (1 + X[5]))
    doses = [Experiment(model, {u: 0}, values={u: dose}) for dose in (1, 2, 3)]
    ((unknowns, _),) = read_study(doses).equilibria
    assert len(unknowns) == 7
    assert letters(doses, method="local") == "lll"
    dynamics = read_study(doses[0]).dynamics()
    point = Trajectory(dynamics, dynamics.prime(0), [0])
    assert list(map(point.at_start, dynamics.rates.values())) == [1, 0, 0, 0, 0, 0]


def test_several_kinds_of_large_steady_states_are_not_taken_for_one():
    model = cascade((X[0] ** 2 - a) * (X[5] - b) + u)
    with pytest.raises(UndecidedError, match="several kinds"):
        identifiability(Experiment(model, {u: 0}, values={u: 1}), method="local")


def test_a_steady_state_without_formula_rests_until_the_switch():
    model = cascade(a + c * u - b * X[0] * X[5] - X[0])
    late = Experiment(model, {u: 0}, values={u: Piecewise((0, t < 5), (1, True))})
    assert read_study(late).is_whole
    assert letters(late, method="local") == "lll"


def test_a_control_at_rest_tells_one_value_of_each_output():
    model = cascade(a + c * u - b * X[0] * X[5] - X[0])
    control = Experiment(model, {u: 0}, values={u: 0})
    assert letters([control, decay(c)], method="local") == "nnl"
    assert letters([control, decay(a)], method="local") == "ll"


def test_a_total_replaces_a_state():
    p, q, r, s = X[:4]
    rates = {p: -a * p**2, q: a * p**2 - b * q * r, r: -b * q * r, s: b * q * r - c * s}
    model = StateSpaceModel(rates, {y: s})
    assert list(with_totals(model).states) == [q, r, s]
    assert letters(model) == "ggg"
    assert with_totals(decay(a, None)) is None


def test_progress_counts_the_experiments(capsys):
    identifiability([decay(a + b), decay(c * (a + b))], method="local", progress=True)
    assert "experiments to order 8: 2 done, 0 pending" in capsys.readouterr().err
