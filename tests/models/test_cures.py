"""Reparametrizations, unseen directions and smallest sets, judged with SymPy's own calculus."""

import pickle
import re
from itertools import combinations

import pytest
import sympy
from sympy import Function, Heaviside, Matrix, Rational, Symbol, exp, latex, sin, symbols
from sympy.core.function import AppliedUndef

from sympy_diffalg import (
    Experiment,
    StateSpaceModel,
    UndecidedError,
    identifiability,
    input_output_equations,
    output_symmetries,
    parameters_to_fix,
    reparametrize,
    states_to_measure,
)

t, a, b, c, k = symbols("t a b c k")
x, z, y, u = (Function(name)(t) for name in "xzyu")


def read(text):
    """A model from text such as ``x' = a*x + u; y = x; x(0) = 1``."""
    rows = [row.split("=") for row in text.replace(" ", "").split(";")]
    words = set(re.findall(r"[A-Za-z]\w*", text)) - {"exp", "log", "sin", "sqrt"}
    moving = {"u", *(left.rstrip("'") for left, _ in rows)}
    names = {w: Function(w)(t) if w in moving else Symbol(w) for w in words}
    parts = {"'": {}, "": {}, "(0)": {}}
    for left, right in rows:
        name, mark = re.fullmatch(r"(\w+)(.*)", left).groups()
        parts[mark][names[name]] = sympy.sympify(right, names)
    return StateSpaceModel(parts["'"], parts[""], [u] * ("u" in words), parts["(0)"])


TWO = "x' = -(k01 + k21)*x + k12*z + u; z' = k21*x - (k02 + k12)*z; y = x/V"
GENE = "m' = a - d*m; p' = b*m - g*p; y = s*p"
EIGENVECTOR = "x' = z; z' = (a + b)*z - a*b*x; y = x; x(0) = c; z(0) = a*c"
QUICK = [
    TWO,
    GENE,
    f"{TWO}; x(0) = 0; z(0) = 0",
    "S' = -b*S*I/N; I' = b*S*I/N - g*I; R' = g*I; y = k*I",
    "x' = -V*x/(K + x) + b*u; y = c*x; x(0) = 0",
    "x' = 0; y = x; w = a*x + b",
    "p' = -w*q; q' = w*p; y = p**2 + q**2",
    "x' = -(a**2 + b**2)*x; y = x",
    "x' = a*exp(b*x) + c*u; y = d*x",
    "x' = a*x; z' = -b*z + c*x; y = d*z; x(0) = 0",
    "x' = a*b*exp(-k*t) - x; y = c*x",
]
SLOW = [
    f"{GENE} + o; m(0) = 0",
    "A' = -ka*A; C' = F*ka*A - ke*C; y = C/V; A(0) = D; C(0) = 0",
    "m' = a*p**n/(K**n + p**n) - d*m; p' = b*m - g*p; y = m",
    "x' = -a*x; z' = -a*z; y = b*x + c*z; x(0) = 1; z(0) = 2",
    "x' = r*x*log(K/x); y = c*x",
    "h' = (u - c*sqrt(h))/A; y = k*h",
    "p' = w; x' = -a*x + b*sin(p + f); y = c*x",
    "x' = a*x + b*z + e*u; z' = c*x + d*z + f*u; y = g*x + h*z",
    "x' = a*x + b*z**2; z' = c*z; y = x",
    "x' = -k*u*x + l*z; z' = k*u*x - l*z; y = p*x + q*z + o; x(0) = T; z(0) = 0",
    "x' = -k*x*z; z' = -k*x*z; v' = 0; y = a*x + b*v; x(0) = c; z(0) = d",
    "x' = 0; z' = -z; y = a*x + b + z; w = x; x(0) = c; z(0) = d*e",
]
MODELS = [*QUICK, *(pytest.param(text, marks=pytest.mark.slow) for text in SLOW)]


def taylor(model, terms=4):
    """The first derivatives of the outputs at the start, for one input."""
    drive = dict.fromkeys(model.inputs, 1 + 2 * t + t**2)
    names = {v: Symbol(f"{v.name}(0)") for v in model.states}
    rates = {names[v]: f.xreplace(drive | names) for v, f in model.states.items()}
    starts = {names[v]: e for v, e in model.initial_conditions.items()} | {t: 0}
    found = []
    for g in model.outputs.values():
        g = g.xreplace(drive | names)
        for _ in range(terms):
            found.append(g.xreplace(starts))
            g = g.diff(t) + sum(g.diff(v) * f for v, f in rates.items())
    return Matrix(found)


def at_start(e, model):
    names = {v: Symbol(f"{v.name}(0)") for v in model.states}
    e = e.xreplace({v.func(0): name for v, name in names.items()})
    return e.xreplace(names | model.initial_conditions | {t: 0})


def point(matrix):
    names = sorted(matrix.free_symbols, key=str)
    return {v: sympy.Float(Rational(i * i + 5, 2 * i + 7), 50) for i, v in enumerate(names)}


def vanishes(matrix):
    return all(abs(e) < 1e-30 for e in matrix.xreplace(point(matrix)).evalf(50))


def unknowns(model):
    return [*model.parameters, *(v for v in model.states if v not in model.initial_conditions)]


@pytest.mark.parametrize("text", MODELS)
def test_the_new_model_has_the_same_outputs_and_is_identifiable(text):
    old = read(text)
    result = reparametrize(old)
    new, names = result.model, result.substitution
    assert not any(names.get(p, p).has(t) for p in new.parameters)
    assert not any(old.has(v) for v in names) and new.inputs == old.inputs
    values = {at_start(v, new): at_start(names.get(v, v), old) for v in unknowns(new)}
    assert vanishes(taylor(new).xreplace(values) - taylor(old))
    verdicts = set(identifiability(new, unknowns(new)).values())
    assert "nonidentifiable" not in verdicts and result.is_global == ("locally" not in verdicts)


@pytest.mark.parametrize("text", MODELS)
def test_the_fields_are_a_basis_of_what_is_unseen(text):
    model = read(text)
    fields, every = output_symmetries(model), unknowns(model)
    columns = Matrix([[at_start(field[v], model) for field in fields] for v in every])
    assert vanishes(taylor(model).jacobian([at_start(v, model) for v in every]) * columns)
    values = columns.xreplace(point(columns))
    assert abs((values.T * values).det()) > 1e-20
    assert len(fields) == len(every) - len(unknowns(reparametrize(model, globally=False).model))


def test_scalings_keep_the_form():
    result = reparametrize(read("x' = -V*x/(K + x) - k*x; y = c*x"))
    assert result.model == read("x_new' = -V_new*x_new/(K_new + x_new) - k*x_new; y = x_new")
    assert pickle.loads(pickle.dumps(result)) == result and "where" in latex(result)


def test_an_identifiable_model_is_kept():
    for model in (read("x' = a*x - b*x**2; y = x"), read("x' = -a*x; y = b*x; x(0) = 1")):
        result = reparametrize(model)
        assert (result.model, result.substitution, result.is_global) == (model, {}, True)
        assert (
            output_symmetries(model) == parameters_to_fix(model) == states_to_measure(model) == []
        )


def test_finitely_many_values():
    model = read("x' = -a**2*x; y = x")
    assert list(reparametrize(model).substitution.values()) == [a**2]
    local = reparametrize(model, globally=False)
    assert local.model == model and local.is_global is None


@pytest.mark.slow
def test_the_observer_form_avoids_a_discriminant():
    result = reparametrize(read("x' = -a*x + b*z + c*w + u; z' = x - d*z; w' = x - e*w; y = x"))
    assert result.is_global and all(
        f.as_numer_denom()[1] == 1 for f in result.model.states.values()
    )


def test_new_names_are_new():
    model = read("x' = -a*b*x + a_new*u; y = x")
    assert set(reparametrize(model).model.parameters) == set(symbols("a_new a_new2"))


def is_enough(model, known=(), measured=()):
    outputs = model.outputs | {Function(f"y{i}")(t): v for i, v in enumerate(measured)}
    larger = StateSpaceModel(model.states, outputs, model.inputs, model.initial_conditions)
    return "nonidentifiable" not in identifiability(larger, known=known, method="local").values()


@pytest.mark.parametrize(
    "text", [TWO, GENE, f"{GENE}; m(0) = 0; p(0) = 0", "x' = 0; z' = -x*b*z; y = z; x(0) = a"]
)
def test_no_smaller_set_is_enough(text):
    model = read(text)
    for find, choices, option in (
        (parameters_to_fix, model.parameters, "known"),
        (states_to_measure, model.states, "measured"),
    ):
        found = find(model)
        assert is_enough(model, **{option: found})
        smaller = combinations(choices, len(found) - 1)
        assert not any(is_enough(model, **{option: list(s)}) for s in smaller)


def test_choices_and_their_remedies():
    model = StateSpaceModel({x: -a * k * x + b * u, z: x}, {y: c * x}, [u])
    assert parameters_to_fix(model, among=[b, c, k, a]) == [b, k]
    assert parameters_to_fix(model, known=[b * c**2, k]) == []
    assert parameters_to_fix([model, Experiment(model, values={a: 1})], among=[b]) == [b]
    with pytest.raises(ValueError, match=r"add \[a\] to among"):
        parameters_to_fix(model, among=[b, c])
    with pytest.raises(ValueError, match=r"add \[a\] to known"):
        states_to_measure(model)
    assert states_to_measure(model, known=[a]) == [x]
    assert states_to_measure(model, known=[a], states=True) == [z]


def test_refusals():
    with pytest.raises(ValueError, match="k in among is no parameter"):
        parameters_to_fix(read(GENE), among=[k])
    with pytest.raises(ValueError, match="in among is no state"):
        states_to_measure(read(GENE), among=[y])
    for call in (reparametrize, output_symmetries, states_to_measure):
        with pytest.raises(TypeError, match="not a StateSpaceModel"):
            call([read(GENE)])
        with pytest.raises(UndecidedError, match="switches"):
            call(StateSpaceModel({x: a * Heaviside(t - 1)}, {y: x}))


def test_input_output_equations_with_functions():
    V = Function("V")
    for force in (a * sin(x), exp(k * x), V(x)):
        (found,) = input_output_equations(StateSpaceModel({x: z, z: u - force}, {y: x}, [u]))
        expected = y.diff(t, 2) + force.subs(x, y) - u
        assert not sympy.cancel(found / expected).has(AppliedUndef) and found != 0
    with pytest.raises(UndecidedError) as error:
        input_output_equations(read("x' = a*x*(1 - x); y = log(c*x)"))
    (partial,) = error.value.partial
    assert sympy.simplify(partial.subs(y, sympy.log(c / (1 + k * exp(-a * t)))).doit()) == 0


def test_indexed_parameters():
    q = sympy.IndexedBase("q")
    (field,) = output_symmetries(StateSpaceModel({x: q[1] * q[2] * x}, {y: x}))
    assert field(q[1] * q[2]) == 0 and field(q[1]) != 0


def test_a_negative_factor_is_not_taken_out_of_a_root():
    with pytest.raises(UndecidedError, match="parameters_to_fix"):
        reparametrize(StateSpaceModel({x: a * sympy.sqrt(x)}, {y: Symbol("c", negative=True) * x}))


def test_a_start_that_ties_the_states_is_left_open():
    with pytest.raises(UndecidedError, match=r"\[b\]"):
        reparametrize(read(EIGENVECTOR))
    assert parameters_to_fix(read(EIGENVECTOR)) == [b]
