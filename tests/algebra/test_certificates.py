"""Certificates are expanded, and witnesses substituted, by plain SymPy."""

import pickle
import subprocess
import sys

import pytest
from sympy import (
    Add,
    Derivative,
    Dummy,
    Eq,
    Function,
    Integral,
    Mul,
    Ne,
    Rational,
    cos,
    denom,
    exp,
    expand,
    latex,
    log,
    numer,
    pretty,
    reduced,
    simplify,
    sin,
    sqrt,
    symbols,
    sympify,
    together,
)
from sympy.core.function import AppliedUndef

from sympy_diffalg import (
    Certificate,
    DifferentialRing,
    ProofByCases,
    UndecidedError,
    Witness,
    eliminate,
    formatted,
    rosenfeld_groebner,
)

from ..systems import INTRO, functions, pendulum, random_system, t, u, v, x, y, z

a, b = symbols("a b")
f, g, h = functions("f g h", x)
f1, f2, f3, g1 = f.diff(x), f.diff(x, 2), f.diff(x, 3), g.diff(x)
V, w = Function("V"), Function("w")(x, y, z)


def difference(proof, equations, p):
    right = (c * (equations[i].diff(*xs) if xs else equations[i]) for c, i, xs in proof.terms)
    whole = Add(*right) - proof.multiplier * p**proof.power
    return whole.xreplace({jet: Dummy() for jet in whole.atoms(Derivative)})


def is_zero(expr):
    return (expr := expand(expr)) == 0 or expand(numer(together(expr))) == 0


def assert_proves(proof, equations, inequations, p):
    assert proof.is_member and is_zero(difference(proof, equations, p))
    assert not any(denom(together(c)).has(AppliedUndef) for c, _, _ in proof.terms)
    assert set(proof.inequations) <= set(inequations)
    if len(inequations) < 2:
        assert proof.multiplier in (Mul(*inequations) ** n for n in range(40))


def assert_refutes(witness, equations, inequations, p):
    def value(expr, *variables):
        series = expr.subs(witness.solution).doit()
        top = numer(
            together((series.diff(*variables) if variables else series).subs(witness.point))
        )
        roots = dict(reversed(witness.roots.items()))
        return reduced(top, roots.values(), *roots)[1] if roots else simplify(top)

    assert not witness.is_member and all(value(q) != 0 for q in (p, *inequations))
    for equation in equations:
        assert value(equation) == 0 and all(value(equation, s) == 0 for s in witness.point)


def ideal_of(equations, inequations=(), ranking=None):
    return rosenfeld_groebner([*equations, *(Ne(q, 0) for q in inequations)], ranking)


def length(proof):
    return sum(len(Add.make_args(expand(numer(together(c))))) for c, _, _ in proof.terms)


LAX = [u.diff(x, 2) - (v - a) * u, u.diff(y) + v.diff(x) * u - (2 * v + 4 * a) * u.diff(x)]
KDV = v.diff(y) - 6 * v * v.diff(x) + v.diff(x, 3)


@pytest.mark.parametrize(
    ("equations", "inequations", "ranking", "p", "power", "most"),
    [
        (LAX, [u], [u, v], KDV, 1, 7),
        ([w.diff(z, 2) + y * w.diff(x, 2), w.diff(y, 2)], [], None, w.diff(x, 4), 1, 6),
        ([f**2], [], None, f1, 3, 2),
        ([f1**2 - 4 * f], [], None, f3, 2, 12),
        ([u.diff(x) - a * y**2 * u, u.diff(y)], [u], [u, a], a, 1, 3),
        ([u.diff(x) - y * u, u.diff(y)], [u], None, 1, 1, 3),
        ([f1 - 1 / f], [f], None, f2 * f**3 + 1, 1, 4),
        ([f * g * g1 / x], [f / 2, g + g * f], None, g1 / 3, 1, 2),
        ([a**2 + b**2 - 1, a - b], [], None, 2 * a**2 - 1, 1, 3),
        ([u.diff(y) - f * u, u.diff(x)], [u], None, f1, 1, 3),
        ([f1], [f * (f + 1) - f**2 - f], None, 1, 1, 0),
        ([f1], [], None, 0, 1, 0),
    ],
)
def test_short_identities(equations, inequations, ranking, p, power, most):
    proof = ideal_of(equations, inequations, ranking).certificate(p)
    assert_proves(proof, equations, inequations, p)
    assert proof.power == power and length(proof) <= most and proof.check()


@pytest.mark.slow
def test_layers_are_shortened_one_by_one():
    """Unfolded at once, this identity has over 30,000 terms."""
    p = v.diff(x, 2) - 2 * v.diff(y, 2)
    proof = rosenfeld_groebner(INTRO, [u, v]).certificate(p)
    assert_proves(proof, INTRO, [], p)
    assert length(proof) < 600


def assert_proves_by_cases(proof, equations, inequations, p):
    for conditions, part in proof.cases:
        zero, nonzero = ([r.lhs for r in conditions if isinstance(r, kind)] for kind in (Eq, Ne))
        assert_proves(part, [*equations, *zero], [*inequations, *nonzero], p)
    assert sum(Rational(1, 2) ** len(conditions) for conditions, _ in proof.cases) == 1
    assert proof.check()


def test_a_proof_by_cases():
    """The shortest single identity that was found for it has some 45,000 terms."""
    system = [u * u.diff(x) + u + u.diff(x) * u.diff(x, y), u.diff(y) ** 2]
    nonzero, p = 2 * u.diff(x) + u.diff(x, 2) + u.diff(y, 2), u.diff(x) + 1
    proof = ideal_of(system, [nonzero]).certificate(p, cases=True)
    assert_proves_by_cases(proof, system, [nonzero], p)
    assert sum(length(part) for _, part in proof.cases) < 40 and "Case 2: if" in latex(proof)
    assert proof.subs(x, z).check() and not proof.subs(x, z).has(x)
    assert not ProofByCases(*proof.args[:3], proof.cases[1:]).check()
    assert not ProofByCases(*proof.args[:3], [([], proof.cases[-1][1])]).check()
    assert not ProofByCases(p + 1, *proof.args[1:]).check()


def test_the_equations_that_clash():
    proof = rosenfeld_groebner([Ne(v, 0), v.diff(x) - v, Eq(u.diff(x), y), u.diff(y)]).certificate()
    assert proof.used == [1, 2] and proof.equations[1] == u.diff(x) - y
    assert proof.inequations == [] and expand(proof.as_eq().rhs) == proof.as_eq().lhs == 1


def test_a_fraction_is_proved_where_it_is_defined():
    proof = rosenfeld_groebner(f1 - f).certificate(f2 / f - 1)
    assert proof.multiplier == f and proof.inequations == [f] and proof.check()
    assert expand(difference(proof, [f1 - f], f2 / f - 1)) == 0


@pytest.mark.parametrize(
    ("equations", "p", "other", "nonzero"),
    [
        ([f2 + sin(f)], f3**2 + f1**2 * f2**2 - f1**2, f1, []),
        ([(1 + exp(x)) * f1], f1, f, []),
        ([f1 - sqrt(2) * f], f2 - 2 * f, f2 - f, []),
        ([f1 - log(f)], f * f2 - f1, f2, [f]),
        ([f1 - sqrt(f)], f1 * (2 * f2 - 1), 2 * f2 - 1, [f]),
        ([sin(f) - g, g1 - 1], f1 * cos(f) - 1, f2, []),
        ([f1 - V(f)], f2 - V(f) * V(f).diff(f), f1, []),
    ],
)
def test_adjoined_functions(equations, p, other, nonzero):
    ideal = rosenfeld_groebner(equations)
    proof = ideal.certificate(p)
    assert simplify(difference(proof, equations, p)) == 0
    assert proof.check() and proof.inequations == nonzero
    assert_refutes(witness := ideal.certificate(other), equations, [], other)
    assert witness.check()


@pytest.mark.parametrize(
    ("equations", "inequations", "ranking", "p"),
    [
        ([f1**2 - 4 * f], [], None, f2 - 2),
        ([x * f * f1 - a], [f - 1], None, f2),
        ([f1 - a * f, f2 - f], [f], [f, a], a - 1),
        ([f1 - a * f, f2 - f], [f], [f, a], a + 1),
        ([f**3 - 2, g**2 - f], [], None, g),
        (INTRO, [], None, v.diff(x, 2)),
        (pendulum()[0], [], pendulum()[1], Function("lam")(t)),
    ],
)
def test_witnesses(equations, inequations, ranking, p):
    witness = ideal_of(equations, inequations, ranking).certificate(p)
    assert_refutes(witness, equations, inequations, p)
    assert witness.check()


def test_check_rejects_forgeries():
    proof = ideal_of([f1**2 - 4 * f], [f1]).certificate(f2 - 2)
    p, multiplier, power, terms, equations, nonzero = proof.args
    assert not Certificate(p + 1, multiplier, power, terms, equations, nonzero).check()
    assert not Certificate(p, multiplier, 2, terms, equations, nonzero).check()
    assert not Certificate(p, multiplier, power, terms, equations, []).check()
    assert not Certificate(f1, 1, 1, [(1 / f, 0, ())], [f * f1]).check()
    assert not Certificate(f, 1, 1, [(1, 0, (f1,))], [f * f1]).check()
    assert not Certificate(f, 0, 1, [], [f1]).check()
    exponential = {f: 1 + x + x**2 / 2}
    assert Witness(f, exponential, {x: 0}, 3, [f1 - f]).check()
    assert not Witness(f, exponential, {x: 0}, 4, [f1 - f]).check()
    assert not Witness(f - 1, exponential, {x: 0}, 3, [f1 - f]).check()
    assert not Witness(f, exponential, {x: 0}, 3, [f1 - f, Ne(f, 1)]).check()
    assert not Witness(f3 - 1, exponential, {x: 0}, 3, [f1 - f]).check()
    with pytest.raises(ValueError, match="1 is no index"):
        Certificate(f, 1, 1, [(1, 1, ())], [f])


def test_ideals_of_other_origins():
    system = [f1 - g, g1 + f * g]
    for ideal in (low := eliminate(system, g), pickle.loads(pickle.dumps(low))):
        assert_proves(ideal.certificate(f2 + f * f1), system, [], f2 + f * f1)
        assert_refutes(ideal.certificate(f2), system, [], f2)
    more = rosenfeld_groebner(f2 - f).extend(f1**2 - f**2 - 1)
    assert_proves(
        more.certificate(f2**2 - f1**2 + 1), [f2 - f, f1**2 - f**2 - 1], [], f2**2 - f1**2 + 1
    )
    lines = rosenfeld_groebner(x * f1 + f1**2 - f, min_dimension=1)
    assert_proves(lines.certificate(f2), lines[0].equations, lines[0].inequations, f2)
    with pytest.raises(ValueError, match="2 chains and no system"):
        rosenfeld_groebner(f1**2 - f**2, min_dimension=1).certificate(f2 - f)


def test_substitution():
    proof = rosenfeld_groebner([a * f1 - f, f2]).certificate(f)
    assert proof.subs(a, 3).check() and proof.subs(a, 3).equations[0] == 3 * f1 - f
    with pytest.raises(ValueError, match="divides by zero"):
        rosenfeld_groebner(a * f1).certificate(f1).subs(a, 0)
    witness = rosenfeld_groebner(f1 - a).certificate(f1)
    assert witness.subs(a, 2).value == 2
    with pytest.raises(ValueError, match="leaves no witness"):
        witness.subs(a, 0)


def test_limits_and_bad_input():
    ideal = rosenfeld_groebner(f**2)
    with pytest.raises(UndecidedError, match="follows from the system, but effort=0.001"):
        ideal.certificate(f.diff(x, 9), effort=0.001)
    with pytest.raises(ValueError, match="effort=0 must be"):
        ideal.certificate(f, effort=0)
    with pytest.raises(ValueError, match=r"g\(x\) is not in"):
        ideal.certificate(g)
    with pytest.raises(UndecidedError, match="has no value for a witness"):
        rosenfeld_groebner(f1 - Integral(f, x)).certificate(f1)


def test_printing():
    proof = ideal_of([f1**2 - 4 * f], [f1]).certificate(f2 - 2)
    assert latex(formatted(proof, "dot")) == (
        r"\begin{aligned} & \left(\ddot{f} - 2\right) \dot{f} = \frac{1}{2} \dot{E_{0}} \\ "
        r"\text{where}\quad & E_{0} = - 4 f + \dot{f}^{2} \\ "
        r"\text{and}\quad & \dot{f} \neq 0 \end{aligned}"
    )
    assert pretty(proof, use_unicode=False).splitlines()[-1].split() == ["and", "f'", "!=", "0"]
    assert "EE0 = " in str(rosenfeld_groebner(f1 - symbols("E0")).certificate(f2))
    long = Add(*(f**k for k in range(8)))
    assert "= c1*E0 where" in str(rosenfeld_groebner(f1).certificate(long * f1))
    witness = Witness(f, {f: 1 + x + Rational(1, 2) * x**2}, {x: 0}, 3, [f1 - f])
    assert str(witness) == "the solution f = 1 + x + x**2/2 + ... has f = 1 at x = 0"


@pytest.mark.slow
def test_the_same_answer_in_a_worker_and_under_each_hash_seed(monkeypatch):
    code = "from tests.algebra.test_certificates import *;"
    code += "print(rosenfeld_groebner(INTRO).certificate(u.diff(y)**2 - 2*u))"
    here = rosenfeld_groebner(INTRO).certificate(u.diff(y) ** 2 - 2 * u, timeout=600)
    for seed in "12":
        monkeypatch.setenv("PYTHONHASHSEED", seed)
        assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == str(here)


@pytest.mark.parametrize(
    "seed", [*range(5), *(pytest.param(n, marks=pytest.mark.slow) for n in range(50, 70))]
)
def test_random_systems(seed):
    equations, inequations, variables, blocks = random_system(seed)
    ideal = ideal_of(equations, inequations, DifferentialRing(variables, blocks))
    for p in dict.fromkeys([1, *(chain.equations[-1] for chain in ideal if chain.equations)]):
        judge = assert_proves if p in ideal else assert_refutes
        judge(ideal.certificate(p), equations, inequations, sympify(p))
        if p in ideal and seed % 2:
            assert_proves_by_cases(ideal.certificate(p, cases=True), equations, inequations, p)
