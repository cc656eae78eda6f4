import copy
import pickle

import pytest
import sympy
from sympy import Derivative, Function, Ne, Subs, Tuple, diff, latex, pretty, sin, srepr, symbols

import sympy_diffalg
from sympy_diffalg import (
    DifferentialPolynomial,
    DifferentialRing,
    Jet,
    RadicalDifferentialIdeal,
    Ranking,
    RegularDifferentialChain,
    rosenfeld_groebner,
)

from ..systems import INTRO, functions, t, u, v, x, y

a, b = symbols("a b")
f, g = functions("f g", x)
NAMES = {**vars(sympy), **vars(sympy_diffalg)}
WEIGHTED = Ranking([[u, v], a], order=["grevlex", "lex"], weights={x: 2, v: -1}, derivations=[y])


def samples():
    return [
        Jet(u),
        Jet(u, x, y, 2),
        Jet(f, x, 5),
        Ranking([[u, v]]),
        WEIGHTED,
        DifferentialRing([x, y], WEIGHTED),
        DifferentialRing([], [a, b]),
        DifferentialPolynomial((a * u.diff(x) ** 2 - v) / (2 * x + 1)),
        DifferentialPolynomial(0, [f]),
        RegularDifferentialChain([], [f]),
        rosenfeld_groebner(INTRO)[0],
        rosenfeld_groebner([f.diff(x) ** 2 - a * f, Ne(g, 1)]),
        rosenfeld_groebner([f, f - 1]),
        RadicalDifferentialIdeal(rosenfeld_groebner(f**2 - 1)),
    ]


@pytest.mark.parametrize("obj", samples(), ids=lambda obj: type(obj).__name__)
def test_sympy_protocol(obj):
    twins = [
        obj.func(*obj.args),
        eval(srepr(obj), NAMES),
        pickle.loads(pickle.dumps(obj)),
        copy.deepcopy(obj),
        obj.subs(t, 1),
        obj.xreplace({t: 1}),
        obj.subs({x: t}).subs({t: x}),
        obj.subs({x: y, y: x}, simultaneous=True).xreplace({x: y, y: x}),
    ]
    for twin in twins:
        assert twin == obj and hash(twin) == hash(obj) and type(twin) is type(obj)
    assert all(isinstance(node, sympy.Basic) for node in sympy.preorder_traversal(obj))
    assert isinstance(obj, Jet) or obj.doit() == obj == sympy.simplify(obj)
    assert str(obj) and pretty(obj) and pretty(obj, use_unicode=False).isascii()
    assert latex(obj) in obj._repr_latex_()
    with pytest.raises(AttributeError):
        obj.args = ()
    with pytest.raises(AttributeError):
        obj.anything = 1


def test_jets():
    assert Jet(u, y, x) == Jet(u.diff(x, y)) == Jet(Jet(u, x), y) == Jet(u, x).diff(y)
    assert Jet(f, y) == 0 == Jet(f, x).diff(a)
    assert diff(sin(Jet(f, x)), x) == sympy.cos(Jet(f, x)) * Jet(f, x, 2)
    assert (Jet(f, x) ** 2 * Jet(f)).diff(Jet(f, x)) == 2 * Jet(f, x) * Jet(f)
    assert Jet(u, y, x).doit() == u.diff(x, y) and Jet(u, x).free_symbols == {x, y}
    assert Jet(f, x, 2).subs(f, x**3).doit() == 6 * x
    assert Jet(f, x).subs(f, g) == Jet(g, x) == Jet(f, x).subs(Jet(f), Jet(g))
    assert Jet(f, x).subs(x, 0) == Subs(Derivative(f, x), x, 0)
    assert Jet(f, x).subs(f.diff(x), a) == a


def test_a_jet_is_accepted_wherever_a_derivative_is():
    slope, f1 = Jet(f, x), f.diff(x)
    assert (slope**2).diff(f1).doit() == 2 * f1 and (slope * Jet(f)).diff(f).doit() == f1
    assert (Jet(u, x) * Jet(u, y)).xreplace({u.diff(y): a}) == a * Jet(u, x)
    lagrangian = Jet(f, x, 2) ** 2 / 2 - Jet(f) ** 2 / 2
    assert sympy.euler_equations(lagrangian, f, x) == sympy.euler_equations(lagrangian.doit(), f, x)
    assert sympy.ode_order(slope - f, f) == 1
    for arguments in ([Jet(f), slope], [f, f1]):
        assert sympy.lambdify(arguments, slope**2 + Jet(f))(1, 3) == 10
    assert sympy.lambdify([Jet(u, x, y)], 2 * Jet(u, x, y), "math")(4) == 8


def test_jets_in_every_argument():
    f1, F, F1 = f.diff(x), Jet(f), Jet(f, x)
    calls = [
        lambda f, f1: sympy_diffalg.dsolve(f1 - f),
        lambda f, f1: sympy_diffalg.dsolve(sympy.Eq(f1**2, 4 * f), f, ics={f.subs(x, 0): 1}),
        lambda f, f1: sympy_diffalg.dsolve(f1.diff(x) + f, f, ics={f1.subs(x, 0): 1}),
        lambda f, f1: sympy_diffalg.dsolve([f1 - f], [f]),
        lambda f, f1: sympy_diffalg.classify_ode(f1**2 - 4 * f, f),
        lambda f, f1: sympy_diffalg.power_series_solution(f1 - sin(f), f, ics={f: 1}, n=3),
        lambda f, f1: sympy_diffalg.rational_general_solution(f1 + f**2, f),
        lambda f, f1: sympy_diffalg.singular_solutions(f1**2 - 4 * f, f),
        lambda f, f1: sympy_diffalg.reduce_dae([f1 - sin(f)]).consistent_values({f: 1}),
        lambda f, f1: sympy_diffalg.StateSpaceModel.from_equations([f1 - a * f, sympy.Eq(g, f)]),
        lambda f, f1: sympy_diffalg.eliminate([f1 - g, g - f], f),
        lambda f, f1: sympy_diffalg.inverse_map([f + 1], [f], [g]),
    ]
    for call in calls:
        assert call(F, F1) == call(f, f1)


def test_floats_are_decimals_in_every_argument():
    f1, tenth = f.diff(x), sympy.Rational(1, 10)
    calls = [
        lambda c: sympy_diffalg.dsolve(f1 - c * f, ics={f.subs(x, 0): c}),
        lambda c: sympy_diffalg.dsolve(f1 - c, ics={f.subs(x, c): c}),
        lambda c: sympy_diffalg.dsolve([f1 - c * g, g.diff(x) - c * f]),
        lambda c: sympy_diffalg.dsolve(f1 - c * f, hint="1st_linear"),
        lambda c: sympy_diffalg.StateSpaceModel({f: c * f}, {g: f}, initial_conditions={f: c}),
        lambda c: sympy_diffalg.solution_from_parametrization(f, (t**2, c * t**3), t),
        lambda c: sympy_diffalg.tame_factors([x + c * y**2, y], [x, y]),
        lambda c: rosenfeld_groebner(f1 - a * f).subs(a, c),
        lambda c: rosenfeld_groebner(f1 - a * f)[0].subs(a, c),
        lambda c: rosenfeld_groebner(sympy.Poly(c * a**2 - 1, a)),
    ]
    for call in calls:
        assert call(0.1) == call(tenth)


def test_jets_print_briefly():
    w = Function("theta_1")(*symbols("x1 x2"))
    jets = [Jet(u, x, y), Jet(f, x, 2), Jet(f, x, 4) ** 2, Jet(w, *w.args)]
    assert list(map(str, jets)) == ["u_xy", "f''", "f^(4)**2", "theta_1[x1,x2]"]
    assert list(map(latex, jets)) == [
        "u_{x y}",
        "f''",
        "{f^{(4)}}^{2}",
        r"{{\theta_{1}}_{x_{1} x_{2}}}",
    ]


def test_chains_print_with_the_leader_first():
    ideal = rosenfeld_groebner(f.diff(x) ** 2 - 4 * f)
    assert str(ideal) == "[{f'**2 - 4*f = 0, f' != 0}, {f = 0}]"
    assert r"f'^{2} - 4 f = 0 \\ & f' \neq 0" in latex(ideal)
    assert "f'  - 4⋅f = 0" in pretty(ideal, use_unicode=True)


def test_polynomial_arithmetic():
    ring = DifferentialRing([x, y], [[v, u]])
    e1, e2 = u.diff(x) ** 2 / (x + a) - v, x * u / 2
    p, q = ring(e1), ring(e2)
    assert p + q == ring(e1 + e2) == e1 + q and p - q == ring(e1 - e2) == e1 - q
    assert p * q == ring(e1 * e2) == e1 * q and p**3 == ring(e1**3) and (p * q) / q == p
    assert p.diff(x, y) == ring(e1.diff(x, y)) == diff(p, x).diff(y)
    assert p.diff(x, 2) == ring(e1.diff(x, 2)) and p.diff(a) == ring(e1.diff(a))
    assert (p.leader, p.rank, p.order) == (u.diff(x), u.diff(x) ** 2, 1)
    assert (p.initial, p.separant) == (1 / (x + a), 2 * u.diff(x) / (x + a))
    assert p.free_symbols == {x, y, a} and (p - p).is_zero
    assert p.subs(a, 1) == ring(e1.subs(a, 1)) and q.subs(u, x) == x**2 / 2
    with pytest.raises(ValueError, match="does not divide"):
        p / q
    with pytest.raises(ValueError, match="different rings"):
        p + DifferentialPolynomial(u)


def test_substitution_never_returns_a_false_chain():
    ideal = rosenfeld_groebner(a * f.diff(x) - f)
    assert ideal[0].subs(a, 2).equations == [2 * f.diff(x) - f]
    assert ideal.subs(a, 0) == Tuple(ideal).subs(a, 0)[0] == rosenfeld_groebner(f)
    with pytest.raises(ValueError, match="decompose again"):
        ideal[0].subs(a, 0)
    ranked = rosenfeld_groebner(a * f.diff(x), [f, a])
    assert ranked.subs(a, 1) == rosenfeld_groebner(f.diff(x))


@pytest.mark.parametrize(
    "equations, reason",
    [
        ([u.diff(x) - v, u.diff(y)], "new equation"),
        ([u.diff(x), u.diff(x, y) - v], "derivatives of each other"),
        ([u**2], "multiple root"),
        ([v**2 - 1, (v - 1) * u - 1], "divides zero"),
        ([x], "no unknown"),
    ],
)
def test_the_chain_constructor_checks(equations, reason):
    with pytest.raises(ValueError, match=reason):
        RegularDifferentialChain(equations, [u, v])


def test_the_chain_constructor_normalizes():
    chain = RegularDifferentialChain([2 * g**2 - 4, x * g * f - x], [f, g])
    assert chain.equations == [2 * f - g, g**2 - 2]
    assert chain.diff(x) == Tuple(2 * f.diff(x) - g.diff(x), 2 * g * g.diff(x))


def test_equal_ideals_substitute_alike():
    f1, b1 = f.diff(x), g.diff(x)
    plain = rosenfeld_groebner(f1)
    for system in ([a * f1], [f1, Ne(a, 0)], [f1, a * f1 * f]):
        ideal = rosenfeld_groebner(system)
        for each in (ideal, plain, ideal):
            assert Tuple(each).subs(a, 0)[0] == each.subs(a, 0)
        assert (ideal == plain) == (ideal.subs(a, 0) == plain) == (system[-1] == a * f1 * f)
    given = rosenfeld_groebner(g * f1, arbitrary=g)
    assert given != rosenfeld_groebner(f1, given.ring)
    # The same solutions for every value of the constant, however they are written.
    first = rosenfeld_groebner([f1 - g, b1 + a * f], [g, f])
    second = rosenfeld_groebner([2 * g - 2 * f1, f1.diff(x) + a * f], [g, f])
    assert first == second == RadicalDifferentialIdeal(first) and len({first, second}) == 1
