"""The linear completion must not depend on the order of the variables for its cost."""

from itertools import product

import pytest
from sympy import Add, Function, Symbol, symbols

from sympy_diffalg import DifferentialRing, rosenfeld_groebner
from sympy_diffalg.kernel.work import ceiling

x, t = symbols("x t")
U = {(i, j): Symbol(f"u{i}{j}") for i, j in product(range(6), repeat=2)}


def total(e, k):
    steps = ((u, U.get((i + 1 - k, j + k))) for (i, j), u in U.items() if e.has(u))
    return (e.diff((x, t)[k]) + Add(*(e.diff(u) * higher for u, higher in steps))).expand()


def determining_equations(equation, q):
    """Euler's operator annuls the product of a multiplier and its equation."""
    euler = 0
    for (i, j), u in U.items():
        term = (q * equation).diff(u)
        for k in [0] * i + [1] * j if term != 0 else []:
            term = -total(term, k)
        euler += term
    free = [u for u in U.values() if u not in q.args]
    return list(euler.expand().as_coefficients_dict(*free).values())


@pytest.mark.parametrize("step", [1, pytest.param(-1, marks=pytest.mark.slow)])
def test_the_equation_of_benjamin_bona_and_mahony_has_three_multipliers(step):
    arguments = [U[0, 2], U[1, 1], U[2, 0], U[0, 1], U[1, 0], U[0, 0], t, x][::step]
    q = Function("q")(*arguments)
    system = determining_equations(U[0, 1] + (1 + U[0, 0]) * U[1, 0] - U[2, 1], q)
    chains = []
    with ceiling(50_000_000):
        chains += rosenfeld_groebner(system, DifferentialRing(arguments, [q]))
    assert [len(chain.arbitrary_constants()) for chain in chains] == [3]
    for known in (Symbol("c"), U[0, 0], U[0, 0] ** 2 / 2 - U[1, 1]):
        assert all(p.subs(q, known).doit().expand() == 0 for p in chains[0].equations)
