"""Symmetries are judged by the linearized equations, which share no code with the prolongation."""

import pickle
import random

import pytest
from sympy import (
    Derivative,
    Dummy,
    Eq,
    Function,
    Matrix,
    Ne,
    Or,
    Rational,
    Symbol,
    exp,
    latex,
    log,
    oo,
    pretty,
    sqrt,
    srepr,
)
from sympy.core.function import AppliedUndef

from sympy_diffalg import (
    UndecidedError,
    VectorField,
    group_classification,
    lie_symmetries,
    rosenfeld_groebner,
    similarity_reduction,
)

from .equations import ALL, f, f1, f2, k, n, navier_stokes, system, t, u, u_t, u_x, u_xx, v, x, y, z

K, H, Q = map(Function, "KHQ")
U = Symbol("u")


def on_solutions(e, solved):
    def reduced(d):
        for leader, value in solved.items():
            rest = {s: d.variables.count(s) - leader.variables.count(s) for s in d.expr.args}
            if d.expr == leader.expr and min(rest.values()) >= 0:
                return value.diff(*rest.items())
        return d

    while (changed := e.xreplace({d: reduced(d) for d in e.atoms(Derivative)})) != e:
        e = changed
    return e


def is_symmetry(field, solved):
    size, rng, unknowns = Dummy(), random.Random(0), [left.expr for left in solved]
    moved = {g: g + size * (field[g] - sum(field[s] * g.diff(s) for s in g.args)) for g in unknowns}
    for left, right in solved.items():
        rate = (left - right).subs(moved, simultaneous=True).doit().diff(size).subs(size, 0)
        rate = on_solutions(rate, solved)
        atoms = sorted(rate.atoms(Derivative, AppliedUndef, Symbol), key=str)
        if (
            abs(
                rate.xreplace({a: Rational(rng.randint(10, 99), 50) for a in atoms}).n(
                    30, chop=True
                )
            )
            > 1e-20
        ):
            return False
    return True


@pytest.mark.parametrize("name", ALL)
def test_textbook_equations(name):
    solved, dimension = ALL[name]
    algebra = lie_symmetries(*system(solved))
    assert algebra.dimension == dimension
    assert dimension == oo or len(algebra.generators) == dimension
    combination = sum((i + 2) * g for i, g in enumerate(algebra.generators) if not g.conditions)
    assert dimension == 0 or is_symmetry(combination, solved)


def test_the_judge_refuses_a_false_symmetry():
    assert not is_symmetry(VectorField({x: x, t: t}), ALL["Burgers"][0])


def test_the_heat_equation_has_six_generators_and_a_family():
    *finite, family = lie_symmetries(u_t - u_xx).generators
    g = family[u]
    assert len(finite) == 6 and dict(family) == {u: g} and g.args == u.args
    assert family.conditions == [Eq(g.diff(x, 2), g.diff(t))]


def test_navier_stokes():
    generators = lie_symmetries(*navier_stokes(x, y, z)).generators
    free = [
        {a for c in g.values() for a in c.atoms(AppliedUndef) if a.args == (t,)} for g in generators
    ]
    assert list(map(len, free)) == [0] * 5 + [1] * 4


@pytest.mark.parametrize(
    ("given", "dimension"),
    [
        ((x + u) * (u_t - u_xx + u * u_x) / (1 + u_x**2), 5),
        (f2**2 - (1 + f1**2) ** 3, 3),
        (u.diff(t, 2) * u_xx - u.diff(t, x) ** 2 - 1, 9),
        (u_t**2 + u_x**2 - 1, 10),
        (u_t - exp(u_xx), 6),
        (log(u_t) - u_xx, 6),
        (f2**2, 8),
        (f2 * (f1 - f), 2),
        (f2 + Q(x) * f, 8),
        (f2 + H(f), 1),
    ],
)
def test_equations_need_not_be_solved_for_a_derivative(given, dimension):
    assert lie_symmetries(given).dimension == dimension


def test_hidden_integrability_conditions_count():
    # Only the cross derivative says that v_x = 0.
    given = [u_x - v * t, u_t - v * x, v.diff(t)]
    (chain,) = rosenfeld_groebner(given)
    assert v.diff(x) in chain
    assert (
        lie_symmetries(given).determining_equations == lie_symmetries(chain).determining_equations
    )


def killing_rank(constants):
    r = constants.shape[0]
    adjoint = [Matrix(constants[i, :, :].tolist()) for i in range(r)]
    return Matrix(r, r, lambda i, j: (adjoint[i] * adjoint[j]).trace()).rank(simplify=True)


@pytest.mark.parametrize(
    ("name", "rank"), [("Ermakov", 3), ("Burgers", 3), ("Bratu", 1), ("all circles", 6)]
)
def test_structure_constants_and_the_table_give_one_algebra(name, rank):
    algebra = lie_symmetries(*system(ALL[name][0]))
    assert killing_rank(algebra.structure_constants) == rank
    fields, table = algebra.generators, algebra.commutator_table
    names = [Symbol(f"X{i + 1}") for i in range(len(fields))]
    for i, j in [(0, -1), (1, -1), (-1, -2)]:
        expected = sum(table[i, j].coeff(s) * g for s, g in zip(names, fields, strict=True))
        assert all(c.simplify() == 0 for c in (fields[i].commutator(fields[j]) - expected).values())


def test_structure_constants_need_no_closed_form():
    algebra = lie_symmetries(f2 + Q(x) * f)
    assert any(g.conditions for g in algebra.generators)
    assert killing_rank(algebra.structure_constants) == 8  # it is sl(3)
    assert algebra.commutator_table[7, 7] == 0


def holds(condition, values):
    if isinstance(condition, Or):
        return any(holds(c, values) for c in condition.args)
    return ((condition.lhs - condition.rhs).subs(values).doit().simplify() == 0) == isinstance(
        condition, Eq
    )


def dimensions_for(cases, values):
    return {case.dimension for case in cases if all(holds(c, values) for c in case.conditions)}


def test_ovsiannikovs_classification():
    cases = group_classification(u_t - (K(u) * u_x).diff(x), K)
    known = {
        U + U**3: 3,
        U**2: 4,
        exp(3 * U): 4,
        (2 * U + 1) ** Rational(-4, 3): 5,
        Rational(7): oo,
    }
    assert [case.dimension for case in cases] == [3, 4, 5, oo, oo]
    for value, dimension in known.items():
        assert dimensions_for(cases, {K(U): value}) == {dimension}
        assert lie_symmetries(u_t - (value.subs(U, u) * u_x).diff(x)).dimension == dimension


def test_bouliers_classification():
    cases = group_classification(u_xx - u.diff(t, 2) - H(u) * u_t, H(u))
    assert [case.dimension for case in cases] == [2, 3, oo, oo]
    assert all(c.atoms(AppliedUndef) == {H(U)} for case in cases for c in case.conditions)
    assert (
        dimensions_for(cases, {H(U): (U + 1) ** 5}) == dimensions_for(cases, {H(U): exp(U)}) == {3}
    )


def test_a_classification_on_constants_agrees_with_each_value():
    equation = f2 + k * f1 / x - f**n
    cases = group_classification(equation, [k, n])
    for a, b in [
        (2, 2),
        (2, 5),
        (0, 2),
        (0, -3),
        (1, 1),
        (3, 0),
        (Rational(5, 3), 2),
        (2, -3),
        (Rational(1, 3), 2),
    ]:
        assert dimensions_for(cases, {k: a, n: b}) == {
            lie_symmetries(equation.subs({k: a, n: b})).dimension
        }


def test_a_case_in_which_the_equation_loses_a_term():
    equation = k * u_t + n * u_xx + k * u * u_x + n * k * u.diff(x, 3)
    cases = group_classification(equation, [k, n])
    for a, b in [(1, 2), (0, 1), (1, 0)]:
        assert dimensions_for(cases, {k: a, n: b}) == {
            lie_symmetries(equation.subs({k: a, n: b})).dimension
        }


def test_an_inequation_excludes_cases():
    cases = group_classification([u_t - (K(u) * u_x).diff(x), Ne(K(u).diff(u), 0)], K)
    assert [case.dimension for case in cases] == [3, 4, 5]


def test_printing():
    field = VectorField({x: x + t, t: -2 * t, u: 1})
    assert str(field) == "(t + x)*d/dx - 2*t*d/dt + d/du"
    assert (
        latex(field) == r"\left(t + x\right) \, \partial_{x} - 2 t \, \partial_{t} + \partial_{u}"
    )
    assert pretty(field, use_unicode=True) == "(t + x)⋅∂/∂x - 2⋅t⋅∂/∂t + ∂/∂u"
    algebra = lie_symmetries(f2 + exp(f))
    assert latex(algebra.commutator_table).startswith(
        r"\begin{array}{c|cc}  & X_{1} & X_{2} \\ \hline"
    )
    cases = group_classification(f2 - f**n, n)
    assert r"\text{if } n + 3 = 0" in latex(cases) and "dimension 3 if n + 3 = 0" in pretty(cases)


def test_results_survive_a_limit_and_a_pickle():
    algebra = lie_symmetries(u_t - u_xx + sqrt(u) * u_x, timeout=60)
    assert str(pickle.loads(pickle.dumps(algebra))) == str(algebra) and algebra.dimension == 3
    assert "VectorField" in srepr(algebra.generators[-1])


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: lie_symmetries(x - 1), ValueError, "no differential equation"),
        (lambda: lie_symmetries([u_x - f, f1]), ValueError, "same variables"),
        (lambda: lie_symmetries([u_x - t, u_t + x]), ValueError, "no solution"),
        (lambda: lie_symmetries(exp(f2) - f), UndecidedError, "solve it for"),
        (
            lambda: lie_symmetries(f2 - f**2 * (log(x * f) - log(x) - log(f))),
            UndecidedError,
            "is zero",
        ),
        (lambda: lie_symmetries(u_t - u_xx).structure_constants, ValueError, "infinite"),
        (lambda: group_classification(u_t - u_xx, k), ValueError, "no constant"),
        (lambda: group_classification(u_t - K(x + u) * u_xx, K), ValueError, "as in K"),
        (lambda: VectorField({x + 1: 1}), ValueError, "no coordinate"),
        (lambda: VectorField({u: u_x}), ValueError, "no point transformation"),
    ],
)
def test_bad_input(call, error, words):
    with pytest.raises(error, match=words):
        call()


def test_a_similarity_reduction_keeps_an_inequation():
    w = Function("w0")(x, t)
    heat, wave = w.diff(t) - w.diff(x, 2), {x: 1, t: 1}
    equation, condition = similarity_reduction([heat, Ne(w.diff(x), 0)], wave).equations
    assert equation == similarity_reduction(heat, wave).equations[0]
    assert isinstance(condition, Ne) and condition.lhs.is_Derivative
    with pytest.raises(ValueError, match="inequations"):
        similarity_reduction([heat, Ne(w.diff(x) + w.diff(t), 0)], wave)
