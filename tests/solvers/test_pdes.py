"""PDEs in closed form, and their reductions by a symmetry. The judge is substitution."""

import pytest
from sympy import (
    Eq,
    Function,
    Integral,
    Matrix,
    Rational,
    Symbol,
    cos,
    diag,
    exp,
    simplify,
    sin,
    symbols,
)
from sympy.core.function import AppliedUndef

from sympy_diffalg import (
    UndecidedError,
    dsolve,
    invariants,
    lie_symmetries,
    rosenfeld_groebner,
    similarity_reduction,
)

x, y, z, t, a, c = symbols("x y z t a c")
U, F, G, H = map(Function, "uFGH")
u, v, w = U(x, t), Function("v")(x, t), Function("w")(x, y, z)
u_x, u_t, u_xx, u_tt = u.diff(x), u.diff(t), u.diff(x, 2), u.diff(t, 2)
KDV = u_t + 6 * u * u_x + u.diff(x, 3)


def arbitrary(value, equation):
    return {g.func for g in value.atoms(AppliedUndef)} - {
        g.func for g in equation.atoms(AppliedUndef)
    }


def solves(equation, f, value):
    for k, name in enumerate(sorted(arbitrary(value, equation), key=str)):
        value = value.replace(
            name, lambda *args, k=k: sum(e ** (i + k + 2) for i, e in enumerate(args))
        )
    return simplify(equation.subs(f, value).doit()) == 0


@pytest.mark.parametrize(
    ("equation", "f", "count"),
    [
        (u_tt - c**2 * u_xx, u, 2),
        (u.diff(x, t) - x * t, u, 2),
        (u_xx + u_tt, u, 2),
        (u_xx - 2 * u.diff(x, t) + u_tt - exp(x), u, 2),
        (u_tt - u_xx + 2 * u_t + u, u, 2),
        (u.diff(t, 3) - u.diff(t, x, x), u, 3),
        (x * u_t - t * u_x, u, 1),
        (x * u_x + t * u_t - u**2, u, 1),
        (x * u_x + t * u_t - a * u + F(x), u, 1),
        (u_xx + t**2 * u, u, 2),
        ((y - z) * w.diff(x) + (z - x) * w.diff(y) + (x - y) * w.diff(z), w, 1),
    ],
)
def test_general_solutions(equation, f, count):
    found = dsolve(equation, f)
    assert found.lhs == f and len(arbitrary(found.rhs, equation)) == count
    assert solves(equation, f, found.rhs)


def test_an_implicit_solution():
    assert dsolve(u_t + u * u_x) == Eq(u, F(x - t * u))
    assert dsolve(u_t + u * u_x, ics={U(x, 0): x}) == Eq(u, x / (t + 1))
    assert dsolve(u_t + u * u_x, ics={U(x, 0): exp(x)}) == Eq(u, exp(x - t * u))


@pytest.mark.parametrize(
    ("equation", "ics", "expected"),
    [
        (u_t - u, {U(x, 0): x}, x * exp(t)),
        (u_t + c * u_x, {U(x, 0): G(x)}, G(x - c * t)),
        (u_t + c * u_x + a * u, {U(0, t): sin(t)}, exp(-a * x / c) * sin(t - x / c)),
        (x * u_x + t * u_t - u, {U(x, 1): x**2}, x**2 / t),
        (u_tt - 4 * u_xx, {U(x, 0): sin(x), u_t.subs(t, 0): x}, sin(x) * cos(2 * t) + x * t),
    ],
)
def test_values_along_a_line(equation, ics, expected):
    assert simplify(dsolve(equation, u, ics=ics).rhs - expected) == 0


def test_dalemberts_formula():
    found = dsolve(u_tt - c**2 * u_xx, u, ics={U(x, 0): G(x), u_t.subs(t, 0): H(x)}).rhs
    assert found.has(Integral)
    special = found.replace(G, lambda e: e**2).replace(H, lambda e: e).doit()
    assert (special - (x**2 + c**2 * t**2 + x * t)).expand() == 0


def test_values_on_a_characteristic_are_refused():
    with pytest.raises(UndecidedError, match="characteristic"):
        dsolve(u_x - u, u, ics={U(x, 0): x})


def test_the_killing_vectors_of_the_schwarzschild_metric():
    r, theta, phi, m = symbols("r theta phi m")
    space, g = (
        [t, r, theta, phi],
        diag(2 * m / r - 1, 1 / (1 - 2 * m / r), r**2, (r * sin(theta)) ** 2),
    )
    field = Matrix([Function(f"v{i}")(*space) for i in range(4)])

    def lie_derivative(field):
        moved = g * field.jacobian(space)
        return sum((k * g.diff(s) for k, s in zip(field, space, strict=True)), moved + moved.T)

    found = Matrix([s.rhs for s in dsolve(list(lie_derivative(field).vech()), list(field))])
    assert found.free_symbols - set(space) == set(symbols("C1:5"))
    assert simplify(lie_derivative(found)).is_zero_matrix


def test_what_is_not_integrated_is_returned_as_a_condition():
    first, second, condition = dsolve([u_t - u_xx, v - u_x])
    g = first.rhs
    assert second == Eq(v, g.diff(x)) and condition == Eq(g.diff(x, 2), g.diff(t))
    with pytest.raises(UndecidedError):
        dsolve(u_t - u_xx)


def test_a_system_whose_solution_has_other_arguments():
    equations = [w.diff(x) + w.diff(y), w.diff(z, 2) - 1]
    (found,) = dsolve(equations)
    assert len(arbitrary(found.rhs, equations[0])) == 2
    assert all(solves(p, w, found.rhs) for p in equations)


def test_chains_and_ideals():
    f = Function("f")(x)
    ideal, C1 = rosenfeld_groebner(f.diff(x) ** 2 - 4 * f), Symbol("C1")
    assert dsolve(ideal) == [[Eq(f, (C1 + x) ** 2)], [Eq(f, 0)]]
    assert dsolve(ideal[1]) == [Eq(f, 0)]
    assert dsolve(rosenfeld_groebner([u_x - u, u_t])[0]) == [Eq(u, C1 * exp(x))]
    with pytest.raises(ValueError, match="no solution"):
        dsolve(rosenfeld_groebner([u_x - t, u_t + x]))


def test_invariants_are_left_constant():
    for generator in lie_symmetries(u_t - u_xx).generators[:6]:
        found = invariants(generator)
        assert len(found) == 2 and all(simplify(generator(e)) == 0 for e in found)


@pytest.mark.parametrize(
    ("generator", "value"),
    [
        ({x: 4, t: 1}, lambda s: 8 * exp(2 * s) / (1 + exp(2 * s)) ** 2),
        ({x: x, t: 3 * t, u: -2 * u}, lambda s: s / 6),
    ],
)
def test_reductions_of_kdv(generator, value):
    reduction = similarity_reduction(KDV, generator)
    (equation,), (s,) = reduction.equations, reduction.variables
    (g,) = equation.atoms(AppliedUndef)
    assert simplify(equation.subs(g, value(s)).doit()) == 0
    assert solves(KDV, u, reduction.lift(Eq(g, value(s)))[0].rhs)


def test_the_fundamental_solution_of_the_heat_equation():
    reduction = similarity_reduction(u_t - u_xx, {x: 2 * t, u: -x * u})
    (found,) = reduction.lift(dsolve(reduction.equations[0]))
    assert found.rhs == Symbol("C1") * exp(-(x**2) / (4 * t)) / t ** Rational(1, 2)


def test_a_field_that_is_no_symmetry_is_refused():
    with pytest.raises(ValueError, match="does not reduce"):
        similarity_reduction(KDV, {x: x, t: t})
    with pytest.raises(ValueError, match="moves none"):
        similarity_reduction(u_t - u_xx, {u: u})
