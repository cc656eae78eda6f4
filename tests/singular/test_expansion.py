from itertools import product

import pytest
from sympy import Function, symbols

from sympy_diffalg import differential_basis, in_general_solution
from sympy_diffalg.kernel.work import Meter
from sympy_diffalg.singular.expansion import has_weights

x, c = symbols("x c")
y, v, s = (Function(name)(x) for name in "yvs")
y1, v1, s1 = y.diff(x), v.diff(x), s.diff(x)


@pytest.mark.parametrize("ranking", [None, [y, v], [v, y]])
@pytest.mark.parametrize(
    "p, general, inside, outside",
    [
        (v * y1**2 - y * v1**2, (s**2, (s + c) ** 2), (0, c), (0, x)),
        (y1**2 - 4 * y * v, (s**2, s1**2), (0, 0), (0, 1)),
        (y1**3 - 27 * y**2 * v, (s**3, s1**3), (0, 0), (0, x)),
        ((y1 - 1) ** 2 - 4 * (y - x) * (v - 1), (x + s**2, 1 + s1**2), (x, 1), (x, 0)),
    ],
)
def test_bases_in_two_unknowns(p, general, inside, outside, ranking):
    basis = differential_basis(p, ranking)

    def annuls(pair):
        return all(g.subs({y: pair[0], v: pair[1]}).doit().expand() == 0 for g in basis)

    assert annuls(general) and annuls(inside) and not annuls(outside)
    assert in_general_solution(p, [y - inside[0], v - inside[1]], ranking)
    assert not in_general_solution(p, [y - outside[0], v - outside[1]], ranking)


def test_unequal_weights_are_found():
    """Each y gives v = y'**7/y, which vanishes with y; equal weights would hide y'**7."""
    assert in_general_solution(y1**7 - y * v, [y, v], max_prolongations=0)


@pytest.mark.parametrize("ranking", [None, [[v, y]], [v, y]])
@pytest.mark.parametrize("p", [v1 * y1**2 - v * y, 2 * v1**2 * y1**2 + v**2 * y])
def test_a_limit_of_limits(p, ranking):
    """The Low Power Theorem puts v = 0 on the general solution, and y = 0 off it."""
    assert in_general_solution(p, [y, v], ranking, max_prolongations=0)
    basis = differential_basis(p, ranking)
    assert all(g.subs(v, 0).doit() == 0 for g in basis)
    assert any(g.subs({y: 0, v: x}).doit() != 0 for g in basis)


def test_no_limit_of_essential_components_is_accepted():
    """Here y'**2/y - v'**2/v = 1, so y and v are not both small."""
    found = in_general_solution(v * y1**2 - y * v1**2 - y * v, [y, v], max_prolongations=1)
    assert found.answer != "yes"


def test_weights_against_a_search():
    forms = list(product((-2, 0, 1), repeat=2))
    for weak, other, strict in product(forms, repeat=3):
        expected = any(
            min(a * i + b * j for a, b in (weak, other)) >= 0 and strict[0] * i + strict[1] * j > 0
            for i, j in product(range(1, 6), repeat=2)
        )
        assert has_weights(2, [weak, other], [strict], Meter()) == expected
