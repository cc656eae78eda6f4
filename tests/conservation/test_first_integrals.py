"""First integrals are judged by differentiating them along the system, with SymPy alone."""

import pytest
from sympy import Eq, Function, I, Matrix, Rational, simplify, sin, symbols

from sympy_diffalg import first_integrals

t, a, b, c = symbols("t a b c")
p, q, s = (Function(name)(t) for name in "pqs")
p1, q1, s1, p2, q2 = p.diff(t), q.diff(t), s.diff(t), p.diff(t, 2), q.diff(t, 2)
square, V = p**2 + q**2, Function("V")
KEPLER = {p2: -p / square ** Rational(3, 2), q2: -q / square ** Rational(3, 2)}


def system(solved):
    return [left - right for left, right in solved.items()]


def check(solved, integrals):
    assert all(simplify(e.diff(t).subs(solved)) == 0 for e in integrals)
    states = [left.expr.diff(t, k) for left in solved for k in range(left.derivative_count)]
    gradients = Matrix([[e.diff(z) for z in states] for e in integrals])
    point = {z: k + 2 for k, z in enumerate(states)}
    assert gradients.has(V) or gradients.xreplace(point).rank() == len(integrals)


@pytest.mark.parametrize(
    ("solved", "options", "count"),
    [
        (KEPLER, {}, 2),
        (KEPLER, {"degree": 3}, 3),
        ({p2: -V(square).diff(p), q2: -V(square).diff(q)}, {}, 2),
        ({p2: -p / square**2, q2: -q / square**2}, {}, 2),
        ({p1: p * (a - q), q1: q * (p - b)}, {}, 1),
        ({p1: (b - c) * q * s / a, q1: (c - a) * p * s / b, s1: (a - b) * p * q / c}, {}, 2),
        ({p1: -a * p * q, q1: a * p * q - b * q, s1: b * q}, {}, 2),
        ({p2: -sin(p)}, {}, 1),
        ({p1: p, q1: a * q}, {}, 1),
        ({p1: p - q, q1: p + q}, {}, 1),
        ({p1: p**2 - q**2, q1: 2 * p * q}, {}, 1),
        ({p1: a * p}, {"time": True}, 1),
        ({p1: t * q, q1: -t * p}, {"darboux_degree": 0}, 1),
        ({p2: (1 - p**2) * p1 - p}, {}, 0),
        ({p1: 10 * (q - p), q1: p * (28 - s) - q, s1: p * q - 3 * s}, {}, 0),
    ],
)
def test_known_integrals(solved, options, count):
    found = first_integrals(system(solved), **options)
    assert len(found) == count
    assert not any(e.has(I) for e in found)
    check(solved, found)


def test_conditions_on_parameters():
    # Henon and Heiles's system separates for b = -a.
    solved = {p2: -p - 2 * a * p * q, q2: -q - a * p**2 + b * q**2}
    (_, generic), (conditions, special) = first_integrals(system(solved), degree=3, split=b)
    assert (len(generic), conditions, len(special)) == (1, [Eq(b, -a)], 2)
    check({left: right.subs(b, -a) for left, right in solved.items()}, special)


def test_a_darboux_polynomial_that_needs_a_condition():
    solved = {p1: a * (q - p), q1: p * (c - s) - q, s1: p * q - b * s}
    cases = first_integrals(system(solved), time=True, darboux_degree=2, split=b)
    assert [conditions for conditions, _ in cases] == [[], [Eq(b, 2 * a)]]
    check({left: right.subs(b, 2 * a) for left, right in solved.items()}, cases[1][1])


@pytest.mark.parametrize(
    ("given", "options", "words"),
    [
        (p1**2 - p, {}, "cannot be solved uniquely"),
        ([p1 - q, p + q], {}, "reduce_dae"),
        (p1 - p, {"degree": 0}, "degree=0"),
        (p1 - p, {"split": a}, "no parameter"),
    ],
)
def test_bad_input(given, options, words):
    with pytest.raises(ValueError, match=words):
        first_integrals(given, **options)
