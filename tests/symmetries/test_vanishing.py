import pytest
from sympy import Function, Ne, Rational, exp, sin, solve, sqrt, symbols

from sympy_diffalg import group_classification, lie_symmetries
from sympy_diffalg.fields.field import FunctionField
from sympy_diffalg.symmetries.vanishing import vanishing_conditions

x, z, n, m = symbols("x z n m")
y = Function("y")(x)
y1, y2 = y.diff(x), y.diff(x, 2)


@pytest.mark.parametrize(
    "h, zeros",
    [
        (n * z ** (2 * n) - z**2, [{n: 1}]),
        (z ** (2 * n) - z**3 + (2 * n - 3) * x, [{n: Rational(3, 2)}]),
        ((n**2 - 2) * (z**n + z) + (n**4 - 4) * x, [{n: sqrt(2)}, {n: -sqrt(2)}]),
        ((z + 1) ** n - z**2 - 2 * z - 1, [{n: 2}]),
        ((z + m) ** n - z + 1, [{n: 1, m: -1}]),
        (exp(n * z) - m * exp(3 * z), [{n: 3, m: 1}]),
        (z**n * exp(z) - z**2 * exp(m * z), [{n: 2, m: 1}]),
        (sin(n * z) - sin(2 * z), [{n: 2}]),
        (z**n + z + 1, []),
    ],
)
def test_the_conditions_hold_where_the_function_vanishes(h, zeros):
    systems = vanishing_conditions(FunctionField([x, z], [h]), h, [n, m])
    systems = [[p for p in system if not isinstance(p, Ne)] for system in systems]
    for zero in zeros:
        assert h.subs(zero).expand() == 0
        assert any(all(p.subs(zero).expand() == 0 for p in system) for system in systems)
    assert all(any(p.subs({n: 17, m: 23}) != 0 for p in system) for system in systems)
    assert zeros or not any(solve(system, n) for system in systems)


@pytest.mark.parametrize(
    "equation",
    [
        y2 - y**n * y1 + y**3 / 9,
        y2 - (y + 1) ** n * y1 + (y + 1) ** 3 / 9,
        y2 - y ** (1 / n) * y1 + y**3 / 9,
        y2 - exp(n * y) * y1 + exp(2 * y),
    ],
)
def test_cases_agree_with_particular_exponents(equation):
    cases = group_classification(equation, n)
    assert len(cases) == 2
    for k in (1, 2, -1):
        found = [c.dimension for c in cases if all(h.subs(n, k).doit() for h in c.conditions)]
        assert found == [lie_symmetries(equation.subs(n, k)).dimension]
