import pickle

import pytest
from sympy import (
    Eq,
    Function,
    Matrix,
    Rational,
    atan,
    cancel,
    cos,
    erf,
    exp,
    latex,
    log,
    pi,
    pretty,
    sin,
    sqrt,
    symbols,
    tanh,
)

from sympy_diffalg import (
    StateSpaceModel,
    UndecidedError,
    distinguishable,
    exhaustive_summary,
    identifiability,
    identifiable_functions,
    in_subfield,
    input_output_equations,
    rosenfeld_groebner,
    transfer_matrix,
)

from ..systems import functions, t

x1, x2, x3, x4, y, z, u = functions("x1 x2 x3 x4 y z u", t)
a, b, c, d, e, k, s = symbols("a b c d e k s")
GOODWIN = StateSpaceModel(
    {
        x1: -a * x1 + 1 / (b + x4),
        x2: k * x1 - c * x2,
        x3: s * x2 - d * x3,
        x4: e * x4 * (s * x2 / x3 - d),
    },
    {y: x1},
)
PREY = StateSpaceModel({x1: a * x1 - b * x1 * x2 + u, x2: c * x2 + d * x1 * x2}, {y: x1}, [u])
COMPARTMENTS = StateSpaceModel.from_matrices([[-a - b, c], [b, -c - d]], [1, 0], [[1, 0]], x0=0)


def letters(model, quantities=None, **options):
    return "".join(v[0] for v in identifiability(model, quantities, **options).values())


def test_goodwin():
    result = identifiability(GOODWIN, [a, c, k, c + d, c * d])
    assert list(result.values()) == ["globally", "locally", "nonidentifiable", *["globally"] * 2]
    assert result.solutions == 2 and 0 < result.error_probability < 1e-9
    assert pickle.loads(pickle.dumps(result)) == result
    assert all("locally" in show(result) for show in (str, latex, pretty))
    assert letters(GOODWIN, method="local") == "lllllnn"
    assert identifiable_functions(GOODWIN) == [a, b, e, c + d, c * d]


@pytest.mark.parametrize("method", ["auto", "input-output", "taylor"])
@pytest.mark.parametrize("seed", [0, 1])
def test_the_routes_agree(method, seed):
    quantities = [a, b, c, d, x1.subs(t, 0), x2, b * x2]
    assert letters(PREY, quantities, method=method, seed=seed) == "gngggng"
    cubic = StateSpaceModel({x1: a**3 * x1**2 + b}, {y: x1})
    result = identifiability(cubic, method=method, seed=seed)
    assert (result[a], result[b], result.solutions) == ("locally", "globally", 3)


def test_one_experiment():
    model = StateSpaceModel({x1: 0}, {y: x1, z: a * x1 + b})
    assert letters(model, [a, b, a * x1 + b]) == "nng"
    with pytest.raises(UndecidedError):
        exhaustive_summary(model)
    # Here the coefficients are identifiable locally, and only the Wronskian tells the difference.
    hidden = StateSpaceModel({x1: 0, x2: x2**2}, {y: x1, z: a * x1 + a**2, x4: x2})
    assert letters(hidden) == "l"


@pytest.mark.parametrize(
    "rate, start, expected",
    [
        (a * x1, 0, "n"),
        (a * x1, 1, "g"),
        (1 + a * x1**2, 0, "g"),
        (1 + a * x1**9, 0, "g"),
        (a * x1**2, b, "gg"),
    ],
)
def test_given_starts(rate, start, expected):
    assert letters(StateSpaceModel({x1: rate}, {y: x1}, initial_conditions={x1: start})) == expected


def test_a_start_on_an_eigenvector():
    rates = {x1: x2, x2: (a + b) * x2 - a * b * x1}
    assert letters(StateSpaceModel(rates, {y: x1})) == "ll"
    assert letters(StateSpaceModel(rates, {y: x1}, (), {x1: c, x2: a * c})) == "gng"


def test_elementary_functions():
    assert letters(StateSpaceModel({x1: a * exp(b * x1)}, {y: x1}), method="local") == "ll"
    assert (
        letters(
            StateSpaceModel({x1: a * exp(x1)}, {y: x1 + b}), [a, b, a * exp(-b)], method="local"
        )
        == "nnl"
    )
    assert letters(StateSpaceModel({x1: a * x1**k}, {y: x1}), [k]) == "g"
    assert letters(StateSpaceModel({x1: x2, x2: -a * sin(x1) - b * x2}, {y: x1}), [b]) == "g"


@pytest.mark.parametrize(
    "rates, output, starts, expected",
    [
        ({x1: a * x1 * (1 - (x1 / b) ** k)}, x1, {}, "ggg"),  # Richards
        ({x1: a * x1 * log(b / x1)}, c * x1, {}, "gnn"),  # Gompertz: only b*c counts
        ({x1: a * u**k / (b**k + u**k) - c * x1}, x1, {}, "gggg"),  # Hill, of an input
        ({x1: a * x1 ** Rational(2, 3) - b * x1}, x1, {}, "gg"),  # Bertalanffy
        ({x1: a * u - sqrt(2 * b * x1)}, x1, {}, "gg"),  # Torricelli
        ({x1: a * u - b * sqrt(x1)}, c * x1, {x1: 2}, "ggg"),
        ({x1: a * sqrt(x2 - x1), x2: u - b * sqrt(x2 - x1)}, x1, {}, "gg"),
        ({x1: a**2 * sqrt(x1)}, x1, {}, "l"),
        ({x1: sqrt(2) * a * x1 + sqrt(3) * b}, x1, {}, "gg"),
        ({x1: -(a ** Rational(2, 3)) * x1}, x1, {}, "g"),
        ({x1: -(a ** Rational(3, 2)) * x1 + exp(2 * b) + exp(b) ** 4 * u}, x1, {}, "gg"),
        ({x1: -a * tanh(b * x1)}, x1, {}, "ll"),  # both signs change
        ({x1: a * atan(b * x1) + c}, x1, {}, "llg"),
        ({x1: x2, x2: b * u - a * sin(x1)}, cos(x1), {}, "gl"),  # Ollivier V.6.2
        ({x1: exp(a) * x1}, x1, {}, "g"),
        ({x1: -a * x1 + b * sin(c * t + d)}, x1, {}, "glll"),  # signs, and whole turns
        ({x1: a * exp(x1 * x2), x2: 0}, x1, {x1: 0}, "g"),
        ({x1: a * exp(x1 + x2), x2: 0}, x1, {x1: 0}, "n"),  # only a*exp(x2) counts
        ({x1: a * exp(t * x2), x2: 0}, x1, {}, "g"),
        # Goodwin with an unknown exponent: the two hidden decay rates can be exchanged.
        ({x1: 1 / (e + x3**k) - a * x1, x2: s * x1 - b * x2, x3: x2 - c * x3}, x1, {}, "gllggg"),
    ],
)
def test_verdicts_with_elementary_functions(rates, output, starts, expected):
    assert letters(StateSpaceModel(rates, {y: output}, [u], starts)) == expected


@pytest.mark.parametrize(
    "rate", [10**a + b * x1, 10**-a + 100**b * x1, 10 ** (a + b) + 2**b * x1, 0.5**a + atan(b) * x1]
)
def test_rates_on_a_logarithmic_scale(rate):
    assert set(identifiability(StateSpaceModel({x1: -rate * x1}, {y: x1})).values()) == {"globally"}


@pytest.mark.parametrize(
    "rate, output, expected",
    [
        (a * u**k / (b**k + u**k) - c * x1, x1, {a, b, c, k}),
        (a * u**k / (b**k + u**k) - c * x1, d * x1, {a * d, b, c, k}),
        (a * exp(b * x1), c * x1, {a * c, b / c}),
        (-a * tanh(b * x1), x1, {a * b, a**2}),
        ((a + b) * x1**k, x1, {a + b, k}),
    ],
)
def test_identifiable_functions_with_elementary_functions(rate, output, expected):
    found = identifiable_functions(StateSpaceModel({x1: rate}, {y: output}, [u]))
    for these, those in ((found, expected), (expected, found)):
        assert all(in_subfield(f, list(those), [a, b, c, d, k]) for f in these)


def test_known_quantities_and_states():
    model = StateSpaceModel({x1: -a * x1 + b * u}, {y: c * x1}, [u])
    assert letters(model, states=True) == "gnnn"
    assert letters(model, known=[c], states=True) == letters(model, known=[x1]) == "ggg"
    assert letters(model, [b, c], known=[b + c]) == "ll"
    assert identifiable_functions(model, known=[b]) == [a, b, c]
    assert identifiable_functions(model, states=True) == [a, b * c, c * x1.subs(t, 0)]
    assert letters(GOODWIN, [k, s], known=[x2, x3]) == "ll"


def test_no_function_of_the_parameters_may_be_identifiable():
    assert identifiable_functions(StateSpaceModel({x1: 0}, {y: x1, z: a * x1 + b})) == []


def test_special_functions():
    verdicts = identifiability(StateSpaceModel({x1: b**2 - a * erf(x1)}, {y: x1}))
    assert dict(verdicts) == {a: "globally", b: "locally"}
    assert (
        identifiability(StateSpaceModel({x1: -(10 ** (a + b)) * x1}, {y: x1}))[a]
        == "nonidentifiable"
    )
    with pytest.raises(UndecidedError, match="does not cover V"):
        identifiability(StateSpaceModel({x1: -a * Function("V")(x1)}, {y: x1}))


def test_related_functions_are_not_taken_as_independent():
    for rate in (a * log(x1) + b * log(c * x1) + log(c), a * sqrt(x1 * b) + sqrt(b) * sqrt(x1)):
        with pytest.raises(UndecidedError, match="related"):
            identifiability(StateSpaceModel({x1: rate}, {y: x1}))


def test_numbers_have_one_value_in_rival_models():
    first, second = (StateSpaceModel({x1: n * x1}, {y: x1}) for n in (pi * sqrt(2), pi * sqrt(3)))
    assert not distinguishable(first, first) and distinguishable(first, second)


def test_a_mammillary_model_has_a_solution_for_each_permutation():
    there, back = symbols("p:4"), symbols("q:4")
    sides = functions("z1 z2 z3 z4", t)
    rates = {f: p * x1 - q * f for f, p, q in zip(sides, there, back, strict=True)}
    model = StateSpaceModel({x1: u - a * x1 - sum(rates.values()), **rates}, {y: x1}, [u])
    assert identifiability(model).solutions == 24


def test_summaries_generate_one_field():
    A, C = Matrix([[-a - b, c], [b, -c - d]]), Matrix([[1, 0]])
    expected = (C * (s * Matrix.eye(2) - A).inv())[0]
    assert cancel(transfer_matrix(COMPARTMENTS, s)[0] - expected) == 0
    fields = [exhaustive_summary(COMPARTMENTS, kind=kind) for kind in ("markov", "transfer")]
    for field in (*fields, identifiable_functions(COMPARTMENTS)):
        assert [in_subfield(f, field, [a, b, c, d]) for f in (a + b, c + d, b * c, a)] == [
            1,
            1,
            1,
            0,
        ]


def test_input_output_equations():
    two = StateSpaceModel({x1: a * x1 + x2, x2: b * x1 * x2}, {y: x1**2, z: x1 * x2})
    for model in (PREY, two):
        ideal = rosenfeld_groebner(model.equations)
        found = input_output_equations(model)
        assert len(found) == len(model.outputs)
        assert all(p in ideal and not p.has(x1, x2) for p in found)


def test_distinguishability():
    first = StateSpaceModel({x1: -a * x1}, {y: x1})
    second = StateSpaceModel({x1: x2, x2: -a * x2 - b * x1}, {y: x1})
    assert distinguishable(second, first) and not distinguishable(first, second)
    assert not distinguishable(PREY, PREY.subs(b, 1)) and distinguishable(PREY, PREY.subs(a, 1))


def test_models_are_sympy_objects():
    model = StateSpaceModel.from_equations(PREY.equations, inputs=[u])
    assert model.func(*model.args) == model == pickle.loads(pickle.dumps(model))
    assert identifiability(model) == identifiability(PREY) and latex(model) and pretty(model)


@pytest.mark.parametrize(
    "build, message",
    [
        (lambda: StateSpaceModel({x1: u}, {y: x1}), "neither a state nor an input"),
        (lambda: StateSpaceModel({x1: a}, {x1: x1}), "two roles"),
        (lambda: StateSpaceModel({x1: a}, {}), "no output"),
        (lambda: StateSpaceModel.from_equations([Eq(x1.diff(t, 2), a)]), "first-order"),
        (lambda: identifiability(PREY, [k]), "k in k is no parameter"),
    ],
)
def test_bad_models(build, message):
    with pytest.raises(ValueError, match=message):
        build()
