"""Linear systems with constant coefficients, checked by substitution and by known solutions."""

import pickle
import random

import mpmath
import pytest
import sympy
from sympy import (
    Abs,
    DiracDelta,
    Eq,
    Function,
    Heaviside,
    I,
    Integral,
    Matrix,
    Piecewise,
    Poly,
    Rational,
    RootSum,
    Symbol,
    Tuple,
    conjugate,
    cos,
    cosh,
    diag,
    exp,
    factorial,
    ode_order,
    pi,
    prod,
    sin,
    sqrt,
    symbols,
    tan,
)

from sympy_diffalg import UndecidedError, dsolve
from sympy_diffalg.linear.modes import ConstantSystem, Eigenvalue
from sympy_diffalg.solvers.systems import constant
from sympy_diffalg.solvers.systems.constant import constant_coefficient_solution

t, a, b, c, d, C1, C2, C3 = symbols("t a b c d C1:4")
k, w = symbols("k w", positive=True)
X = [Function(f"x{i}")(t) for i in range(100)]
x, y, z = X[:3]
f = Function("f")
ROTATION = [[0, 1], [-1, 0]]
POINTS = [Rational(n, 13) for n in (-17, 7, 17, 31)]


def system(rows, forcing=()):
    matrix, forcing = Matrix(rows), [*forcing, *[0] * len(X)]
    right = matrix * Matrix(X[: matrix.rows])
    return [g.diff(t) - e - h for g, e, h in zip(X, right, forcing, strict=False)]


def chain(rates):
    flows = [0, *(rate * g for rate, g in zip(rates, X, strict=False))]
    return [X[i].diff(t) + flows[i + 1] - flows[i] for i in range(len(rates))]


def start(*values, at=0):
    return {g.subs(t, at): value for g, value in zip(X, values, strict=False)}


def jets(*values):
    return {x.diff(t, n).subs(t, 0): sympy.S(value) for n, value in enumerate(values)}


def solved(equations, ics=None):
    return [s.rhs for s in dsolve(equations, X[: len(equations)], ics=ics)]


def number(e, at):
    values = {s: Rational(random.Random(s.name).randint(11, 39), 20) for s in e.free_symbols}
    return complex((e.xreplace(values | {t: sympy.S(at)}) + 1).evalf(20)) - 1


def assert_solves(equations, values):
    """Also that there are as many independent constants as initial values, or none."""
    orders = [max(ode_order(p, g) for p in equations) for g in X[: len(values)]]
    known = {
        g.diff(t, n): e.diff(t, n)
        for g, e, order in zip(X, values, orders, strict=False)
        for n in range(order + 1)
    }
    points = POINTS if Tuple(*values).has(Heaviside) else POINTS[1:2]
    assert all(abs(number(p.xreplace(known), at)) < 1e-9 for p in equations for at in points)
    if constants := Tuple(*values).free_symbols - Tuple(*equations).free_symbols:
        lower = [known[g.diff(t, n)] for g, m in zip(X, orders, strict=False) for n in range(m)]
        wronskian = [[number(e.diff(s), points[0]) for s in constants] for e in lower]
        assert len(constants) == len(lower) and abs(mpmath.det(wronskian)) > 1e-9


@pytest.fixture(autouse=True)
def without_sympys_solver(monkeypatch):
    monkeypatch.setattr(sympy, "dsolve", lambda *_, **__: pytest.fail("SymPy was asked"))


@pytest.mark.parametrize(
    "rows",
    [
        [[0, 0], [0, 0]],
        [[3, 1], [-1, 1]],
        [[1, 1], [1, 0]],
        [[2, 1, 1], [1, 2, 1], [1, 1, 2]],
        [[2, 1, -1], [2, 3, -2], [3, 3, -2]],
        [[1, 1, 1]] * 3,
        [[0, 1, 1, 0], [-1, 0, 0, 1], [0, 0, 0, 1], [0, 0, -1, 0]],
        [[0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1], [-1, 0, -2, 0]],
        [[0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1], [-1, 0, 0, 0]],
        [[0, 1, 0, 0], [-2, 0, 1, 0], [0, 0, 0, 1], [1, 0, -1, 0]],
        [[0, 1], [-2, 2 * sqrt(2)]],
        [[0, 1, 0], [0, 0, 1], [3 * sqrt(2), -1, 0]],
        [[0, a], [-a, 0]],
        [[a, b], [c, d]],
        [[-k, w], [-w, -k]],
        [[I, 1], [1, -I]],
        [[0, -I * a], [-I * conjugate(a), 0]],
    ],
)
def test_general_solution(rows):
    found = solved(equations := system(rows))
    assert_solves(equations, found)
    assert not Tuple(*found).has(RootSum) and Tuple(*found).has(I) <= Matrix(rows).has(I)


@pytest.mark.parametrize("seed", range(12))
def test_random_matrices_against_the_numerical_exponential(seed):
    generator = random.Random(seed)
    pick = generator.randint
    if seed % 2:
        matrix = Matrix(n := pick(2, 5), n, lambda *_: pick(-2, 2) * pick(0, 1))
    else:
        blocks = [[[1, 1], [0, 1]], [[1]], [[0]], ROTATION, [[0, 2], [1, 0]]]
        form = diag(*map(Matrix, generator.choices(blocks, k=3)))
        lower = Matrix(n := form.rows, n, lambda i, j: pick(-1, 1) if i > j else int(i == j))
        matrix = (change := lower * lower.T) * form * change.inv()
        assert_solves(system(matrix), solved(system(matrix)))
    values = [pick(-3, 3) for _ in range(n)]
    expected = mpmath.expm(mpmath.matrix(matrix.tolist()) / 2) * mpmath.matrix(values)
    found = solved(system(matrix), start(*values, at=1))
    for e, value in zip(found, expected, strict=True):
        assert abs(number(e, Rational(3, 2)) - value) < 1e-8 * (1 + abs(value))


@pytest.mark.parametrize(
    ("equations", "expected"),
    [
        (system(ROTATION), [C1 * sin(t) + C2 * cos(t), C1 * cos(t) - C2 * sin(t)]),
        (system([[2, 1], [0, 2]]), [(C1 + C2 * t) * exp(2 * t), C2 * exp(2 * t)]),
        (system([[-1, 0], [1, -2]]), [C1 * exp(-t), C1 * exp(-t) + C2 * exp(-2 * t)]),
        (
            system([[-a, b], [a, -b]]),
            [C1 * b - C2 * exp(-t * (a + b)), C1 * a + C2 * exp(-t * (a + b))],
        ),
    ],
)
def test_constants(equations, expected):
    assert solved(equations) == expected


def test_the_answer_follows_the_order_of_the_equations():
    found = dsolve([y.diff(t) + y, x.diff(t) + 2 * x])
    assert found == [Eq(y, C1 * exp(-t)), Eq(x, C2 * exp(-2 * t))]


def test_mass_matrix_and_mixed_orders():
    x2, y2 = x.diff(t, 2), y.diff(t, 2)
    for equations in (
        [2 * x2 + y2 + 2 * k * x, x2 + y2 + k * y],
        [x.diff(t) + y2 - x, x.diff(t) - y2 + a * y - 1],
    ):
        assert_solves(equations, solved(equations))


def test_no_pole_where_the_eigenvalues_differ():
    found = solved(system([[a, b], [c, d]]), start(1, 0))
    there = [e.subs({a: 2, b: 0, c: 1, d: 1}).rewrite(exp).expand() for e in found]
    assert there == [exp(2 * t), exp(2 * t) - exp(t)]


def test_long_chains():
    last = solved(chain([1] * 100), start(1, *[0] * 99))[-1]
    assert last == t**99 * exp(-t) / factorial(99)
    last = solved(chain(range(1, 31)), start(1, *[0] * 29))[-1]
    assert last == (exp(-t) * (1 - exp(-t)) ** 29).expand()
    uncoupled = solved([g.diff(t) + i * g for i, g in enumerate(X[:30])])
    assert uncoupled == [Symbol(f"C{i + 1}") * exp(-i * t) for i in range(30)]


def test_batemans_formula():
    rates = symbols("k0:10")
    last = solved(chain(rates), start(a, *[0] * 9))[-1]
    terms = (exp(-r * t) / prod(s - r for s in rates if s != r) for r in rates)
    point = {r: i * i + 1 for i, r in enumerate(rates)}
    assert (last - a * prod(rates[:-1]) * sum(terms)).xreplace(point).expand() == 0


def test_one_equation_of_high_order():
    coefficients = Poly(prod(a + n for n in range(1, 16))).all_coeffs()[::-1]
    p = sum(e * x.diff(t, n) for n, e in enumerate(coefficients))
    found = constant_coefficient_solution([p], [x], jets(1, *[0] * 14))
    assert found == {x: (1 - (1 - exp(-t)) ** 15).expand()}


@pytest.mark.parametrize("order", [3, 7])
def test_sum_over_roots(order):
    p = x.diff(t, order) + a * x.diff(t) + b * x - 1
    e = constant_coefficient_solution([p], [x], jets(*range(order)))[x]
    assert len(e.atoms(RootSum)) == 1 and len(str(e)) < 300
    assert [e.diff(t, n).subs(t, 0).cancel() for n in range(3)] == [0, 1, 2]
    assert e.subs({a: 1, b: 3, t: 1}).evalf().is_Float
    assert abs(e.subs({a: 0.1, b: 3.3}).subs(t, 0)) < 1e-12
    assert pickle.loads(pickle.dumps(e)) == e == e.doit()
    assert_solves([p], [e])
    step = Rational(1, 10**6)
    quotient = (number(e.subs(a, 1 + step), 1) - number(e.subs(a, 1 - step), 1)) / (2 * step)
    assert abs(number(e.diff(a).subs(a, 1), 1) - quotient) < 1e-7


def test_repeated_cubic():
    p = x.diff(t, 6) - 2 * x.diff(t, 4) - 2 * x.diff(t, 3) + x.diff(t, 2) + 2 * x.diff(t) + x
    e = constant_coefficient_solution([p], [x], jets(1, 2, 0, 0, 0, 3))[x]
    assert [e.diff(t, n).subs(t, 0) for n in range(7)] == [1, 2, 0, 0, 0, 3, -5]


@pytest.mark.parametrize(
    "forcing",
    [
        [t, t * sin(t)],
        [(1 + t) ** 2 * sin(t) ** 2, 2**t + cosh(t)],
        [sin(w * t + a), exp(1 - t) / (a + b)],
        [0, Heaviside(t - 1) * exp(t) + Heaviside(t + 1) * t],
        [0, Heaviside(t - a) - Heaviside(k - t) * sin(t)],
        [Abs(t - 1), Piecewise((t, t < 1), (2 - t, t < 2), (0, True))],
        [0, tan(t)],
    ],
)
def test_forcing(forcing):
    equations = system(ROTATION, forcing)
    assert_solves(equations, solved(equations))
    assert_solves(equations, found := solved(equations, start(1, pi)))
    assert not Tuple(*found).has(Integral, I)
    assert abs(number(found[0], 0) - 1) + abs(number(found[1] - pi, 0)) < 1e-12
    for at in (-1, 1, 2) if Tuple(*found).has(Heaviside) else ():
        sides = [number(found[0] + found[1], at + Rational(s, 10**9)) for s in (-1, 1)]
        assert abs(sides[0] - sides[1]) < 1e-6


def test_step_and_impulse():
    step = solved(system(ROTATION, [0, Heaviside(t - 1)]), start(0, 0))
    assert step[0] == (1 - cos(t - 1)) * Heaviside(t - 1)
    impulse = solved(system(ROTATION, [0, t * DiracDelta(2 * t - 6)]), start(1, 0))
    assert impulse[0] == cos(t) + 3 * Heaviside(t - 3) * sin(t - 3) / 2


@pytest.mark.parametrize("rows", [ROTATION, [[2, 1], [0, 2]], [[0, 2], [1, 0]]])
def test_given_function(rows):
    found = solved(system(rows, [0, f(t)]), start(1, 0, at=1))
    assert {g.limits[0][1:] for e in found for g in e.atoms(Integral)} == {(1, t)}
    constant_input = solved(system(rows, [0, 3]), start(1, 0, at=1))
    for e, expected in zip(found, constant_input, strict=True):
        assert abs(number(e.replace(f, lambda _: sympy.S(3)) - expected, 2)) < 1e-9


def test_other_conditions():
    found = solved(system(ROTATION), {x.subs(t, 0): 0, x.subs(t, 1): 1})
    assert found == [sin(t) / sin(1), cos(t) / sin(1)]
    found = solved(system([[0, 1, 0], [0, 0, 1], [1, 1, 0]]), start(1))
    assert found[0].subs(t, 0) == 1 and len(found[0].free_symbols) == 3


@pytest.mark.parametrize(
    "first",
    [
        x.diff(t) - t * y,
        x.diff(t) - x * y,
        x.diff(t) - y.subs(t, t - 1),
        x - y,
        y.diff(t) + x.diff(t),
        x.diff(t) - DiracDelta(t, 1),
    ],
)
def test_what_does_not_apply(first):
    second = y.diff(t) + (x.diff(t) if first.has(y.diff(t)) else 0) - x
    assert constant_coefficient_solution([first, second], [x, y]) is None


def test_the_work_is_bounded(monkeypatch):
    monkeypatch.setattr(constant, "DECOMPOSITION", 400_000)
    with pytest.raises(UndecidedError, match="too large"):
        solved(chain(range(1, 31)))


def test_a_wrong_step_is_not_hidden(monkeypatch):
    reciprocal, block = Eigenvalue.reciprocal, ConstantSystem._block

    def doubled(*arguments):
        return {e: value * 2 for e, value in reciprocal(*arguments).items()}

    def transposed(*arguments):
        found = block(*arguments)
        return found._replace(adjugate=[list(zip(*m, strict=True)) for m in found.adjugate])

    for owner, name, fault in (
        (Eigenvalue, "reciprocal", doubled),
        (ConstantSystem, "_block", transposed),
    ):
        with monkeypatch.context() as patch, pytest.raises(AssertionError):
            patch.setattr(owner, name, fault)
            solved(system(ROTATION), start(1, 0))
