"""What the default path of ``dsolve`` may not do: lean on SymPy's searches, or hide a bug."""

import sys

import pytest
import sympy
from sympy import Rational, besselj, bessely, cos, exp, log, sin, sqrt, symbols, tan

from sympy_diffalg import dsolve
from sympy_diffalg.solvers.plane import classical

from ..systems import functions, x
from .test_science import ROWS, parsed

y = functions("y", x)
y1, y2 = y.diff(x), y.diff(x, 2)
a, C1, C2 = symbols("a C1 C2")
SEARCHES = {
    f.__code__ for f in (sympy.dsolve, sympy.solve, sympy.integrate, sympy.simplify, sympy.limit)
}


@pytest.mark.parametrize("name", list(ROWS)[::6])
def test_no_search_of_sympy_is_called_and_no_trace_hook_is_set(name, monkeypatch):
    _, _, equations, ics, unknowns = parsed(name)
    problem = (equations, list(unknowns)) if equations[1:] else (*equations, *unknowns)
    called = []

    def watch(frame, event, _):
        if event == "call" and frame.f_code in SEARCHES:
            called.append((frame.f_code.co_name, frame.f_back.f_globals["__name__"]))

    monkeypatch.setattr(sys, "settrace", lambda hook: called.append(("settrace", "sympy_diffalg")))
    sys.setprofile(watch)
    try:
        dsolve(*problem, ics=ics)
    finally:
        sys.setprofile(None)
    assert not [call for call in called if call[1].startswith("sympy_diffalg")]


@pytest.mark.parametrize(
    "error", [NameError, TypeError, AttributeError, AssertionError, ValueError]
)
@pytest.mark.parametrize("ics", [None, {y.subs(x, 0): 1}])
def test_a_planted_bug_surfaces(error, ics, monkeypatch):
    def broken(*_):
        raise error("planted")

    monkeypatch.setattr(classical, "antiderivative", broken)
    with pytest.raises(error, match="planted"):
        dsolve(y1 - x * exp(y), ics=ics)


@pytest.mark.parametrize(
    "eq, first, second",
    [
        (y1 + y * tan(x) - 1, cos(x), 0),
        (y1 + y / (2 * x + 1), 1 / sqrt(2 * x + 1), 0),
        (y2 + 4 * y, sin(2 * x), cos(2 * x)),
        (y2 - y, exp(-x), exp(x)),
        (y2 - 2 * y1 + y, exp(x), x * exp(x)),
        (y2 + a * y, exp(-x * sqrt(-a)), exp(x * sqrt(-a))),
        (x**2 * y2 + x * y1 + y, sin(log(x)), cos(log(x))),
        (x**2 * y2 - 2 * y, 1 / x, x**2),
        (x**2 * y2 + x * y1 + (x**2 - Rational(1, 4)) * y, besselj(0.5, x), bessely(0.5, x)),
    ],
)
def test_each_constant_multiplies_its_customary_function(eq, first, second):
    found, point = dsolve(eq).rhs, {x: Rational(7, 10), a: 3}
    gaps = found.diff(C1) - first, found.diff(C2) - second
    assert all(abs(gap.subs(point).n()) < 1e-12 for gap in gaps)
