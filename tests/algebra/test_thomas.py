"""Thomas decompositions, judged by points, by explicit functions and by a plain reduction."""

import pickle
import random
from itertools import product
from math import prod

import pytest
import sympy
from sympy import (
    Add,
    Eq,
    Function,
    Lambda,
    Matrix,
    Mul,
    Ne,
    Poly,
    Rational,
    Symbol,
    atan,
    besselj,
    cos,
    count_ops,
    exp,
    expand,
    groebner,
    latex,
    oo,
    pi,
    pretty,
    sin,
    sqrt,
    srepr,
    symbols,
)

import sympy_diffalg
from sympy_diffalg import (
    DifferentialRing,
    SimpleSystem,
    TimeLimitError,
    UndecidedError,
    dsolve,
    power_series_solution,
    rosenfeld_groebner,
    thomas_decomposition,
    zero_decomposition,
)
from sympy_diffalg.algebra.conversion.reading import Reader
from sympy_diffalg.algebra.conversion.writing import Writer
from sympy_diffalg.kernel.groebner.fglm import lexicographic_basis

from ..reference import Reference
from ..seeds import seeds
from ..systems import probes, random_system

a, b, c, d, q, t, x = symbols("a b c d q t x")
y, V = Function("y")(x), Function("V")
y1, y2 = y.diff(x), y.diff(x, 2)


def nonzero(*expressions):
    return [Ne(h, 0, evaluate=False) for h in expressions]


def random_polynomial(draw, atoms, terms=3, degree=2):
    while True:
        monomials = (Mul(*draw.choices(atoms, k=draw.randint(0, degree))) for _ in range(terms))
        if (p := Add(*(draw.choice([1, 1, -1, -1, 2]) * m for m in monomials))).has(*atoms):
            return p


def evaluator(p, unknowns):
    terms = [(m, int(k)) for m, k in Poly(p, *unknowns).terms()]
    return lambda point: sum(k * prod(map(pow, point, m)) for m, k in terms)


def membership(equations, inequations, unknowns, modulus=None):
    zero, other = ([evaluator(p, unknowns) for p in part] for part in (equations, inequations))

    def vanishes(p, point):
        return not (p(point) % modulus if modulus else p(point))

    return lambda point: (
        all(vanishes(p, point) for p in zero) and not any(vanishes(h, point) for h in other)
    )


def leader_of(p, unknowns):
    return next(v for v in unknowns if p.has(v))


def degeneracies(case, unknowns):
    """What must not vanish on a simple algebraic system: initials and discriminants."""
    for v in unknowns:
        own = [p for p in (*case.equations, *case.inequations) if leader_of(p, unknowns) == v]
        assert len(own) == 1 or not set(own) & set(case.equations)
        for k, p in enumerate(own):
            yield Poly(p, v).LC()
            yield Poly(p, v).discriminant()
            yield from (sympy.resultant(p, other, v) for other in own[:k])


@pytest.mark.parametrize("seed", seeds(25, 250))
def test_random_algebraic_systems_on_a_grid(seed):
    draw, unknowns = random.Random(seed), [a, b, c]
    equations = [random_polynomial(draw, unknowns, degree=3) for _ in range(draw.randint(0, 2))]
    inequations = [random_polynomial(draw, unknowns) for _ in range(draw.randint(0, 2))]
    cases = thomas_decomposition([*equations, *nonzero(*inequations)], unknowns)
    solves = membership(equations, inequations, unknowns)
    tests = [membership(case.equations, case.inequations, unknowns) for case in cases]
    regular = [membership([], degeneracies(case, unknowns), unknowns) for case in cases]
    for point in product(range(-3, 4), repeat=3):
        homes = [k for k, holds in enumerate(tests) if holds(point)]
        assert len(homes) == solves(point) and all(regular[k](point) for k in homes)
    # Modulo a prime there are far more solutions. The few small constants of a result are units.
    tests = [membership(case.equations, case.inequations, unknowns, 10007) for case in cases]
    solves, line = membership(equations, inequations, unknowns, 10007), draw.randrange(10007)
    for value in (0, 1, line) if len(equations) == 1 else ():
        fibre = Poly(equations[0].subs({b: value, c: line + 1}), a, modulus=10007)
        for root in fibre.ground_roots() if fibre.degree() > 0 else ():
            point = int(root), value, line + 1
            assert sum(holds(point) for holds in tests) == solves(point)


@pytest.mark.parametrize("seed", seeds(8, 60))
def test_counting_polynomials_count_points_modulo_primes(seed):
    """Products of linear forms with the coefficients 1 and -1 split over every field."""
    draw, unknowns = random.Random(seed), [a, b, c]

    def factor():
        first, second = draw.sample([*unknowns, 0, 1], 2)
        return (first - second) if Add(first, second).free_symbols else a

    equations = [expand(factor() * factor()) for _ in range(draw.randint(0, 2))]
    inequations = [factor() for _ in range(draw.randint(1, 3))]
    count = thomas_decomposition([*equations, *nonzero(*inequations)], unknowns).counting_polynomial
    for prime in (5, 7):
        solves = membership(equations, inequations, unknowns, prime)
        assert count(prime) == sum(map(solves, product(range(prime), repeat=3)))


@pytest.mark.parametrize("seed", seeds(8, 80))
def test_counting_polynomials_add_up(seed):
    draw, unknowns = random.Random(seed), [a, b, c]
    p, h = (random_polynomial(draw, unknowns) for _ in range(2))
    whole, zero, other = (
        thomas_decomposition(system, unknowns).counting_polynomial(q)
        for system in ([p], [p, h], [p, *nonzero(h)])
    )
    assert expand(whole - zero - other) == 0


def test_known_counts():
    m = Matrix(2, 2, [a, b, c, d])
    for system, count in [
        ([m.det() - 1], q**3 - q),
        (list(m * m), q**2),
        (list(m * m - m), q**2 + q + 2),
        ([a**2 - 2, *nonzero(a - sqrt(2)), b, c, d], 1),
    ]:
        assert thomas_decomposition(system, [a, b, c, d]).counting_polynomial(q) == count
    with pytest.raises(ValueError, match="only an algebraic system"):
        thomas_decomposition(y1).counting_polynomial(q)
    with pytest.raises(UndecidedError, match="is no polynomial"):
        thomas_decomposition(a - exp(b)).counting_polynomial(q)


def test_inequations_are_made_coprime_over_the_equations():
    """Over b**2 = 2, both inequations exclude a = b, and the second has it twice."""
    system = [b**2 - 2, *nonzero(a**2 - 2, a**2 - 2 * a * b + 2)]
    assert thomas_decomposition(system, [a, b]).counting_polynomial(q) == 2 * q - 4


def katsura(n):
    unknowns = symbols(f"u:{n + 1}")
    u = {k: unknowns[abs(k)] for k in range(-n, n + 1)}
    sums = [sum(u[k] * u.get(m - k, 0) for k in u) - u[m] for m in range(n)]
    return [sum(u.values()) - 1, *sums], list(unknowns)


def test_finitely_many_solutions_have_short_coefficients():
    cases = thomas_decomposition(*katsura(4))
    assert cases.counting_polynomial(q) == 16
    numbers = (n for case in cases for p in case.equations for n in p.atoms(sympy.Integer))
    assert max(map(abs, numbers)) < 10**15  # the lexicographic basis has over 40 digits


@pytest.mark.parametrize("seed", seeds(6, 40))
def test_lexicographic_bases_agree_with_sympy(seed):
    draw, unknowns = random.Random(seed), [a, b, c]
    system = [
        v**2 * draw.choice([1, v]) + random_polynomial(draw, unknowns, 2, 1) for v in unknowns
    ]
    ring = DifferentialRing([], unknowns)
    found = map(Writer(ring).expr, lexicographic_basis(Reader(ring).system(system)[0]))
    expected = groebner(system, *unknowns, order="grevlex").fglm("lex").exprs
    assert {Poly(p, *unknowns).monic() for p in found} == {
        Poly(p, *unknowns).monic() for p in expected
    }


def holds(case, solution):
    def is_zero(p):
        return sympy.cancel(p.subs(solution).doit()) == 0

    return all(map(is_zero, case.equations)) and not any(map(is_zero, case.inequations))


@pytest.mark.parametrize("seed", seeds(12, 120))
def test_planted_solutions_lie_in_one_case(seed):
    """Products of relations, of which each vanishes on one of some simple functions."""
    draw, z = random.Random(seed), Function("z")(x)
    shapes = [0, 1, -1, x, x**2, 1 / x, x + 1]
    samples = [
        {y: draw.choice(shapes), z: draw.choice(shapes), a: draw.choice([0, 1])} for _ in range(2)
    ]
    atoms = [y, z, y1, z.diff(x), a]

    def relation(sample):
        p = random_polynomial(draw, atoms, 2)
        return sympy.numer(sympy.together(p - p.subs(sample).doit()))

    system = [relation(samples[0]) * relation(samples[1]), relation(samples[0])]
    cases = thomas_decomposition(system, draw.choice([[[y, z], a], [y, z, a]]))
    others = [{y: f, z: g, a: 0} for f, g in product([0, 1, x], repeat=2)]
    for sample in samples + others:
        homes = [case for case in cases if holds(case, sample)]
        assert len(homes) == all(sympy.cancel(p.subs(sample).doit()) == 0 for p in system)
        for case in homes:
            assert cases.case_of(sample) == case
            for p in map(case.ring, case.equations):
                for h in (p.initial, p.separant):
                    assert sympy.cancel(h.as_expr().subs(sample).doit()) != 0


@pytest.mark.parametrize("seed", seeds(15, 60))
def test_random_differential_systems(seed):
    equations, inequations, variables, blocks = random_system(seed, orders=(0, 1, 1), most=2)
    system, ring = [*equations, *nonzero(*inequations)], DifferentialRing(variables, blocks)
    cases, ideal = thomas_decomposition(system, ring), rosenfeld_groebner(system, ring)
    for p in probes([case.equations for case in cases], [chain.equations for chain in ideal]):
        assert (p in cases) == (p in ideal)
    for k, case in enumerate(cases):
        reference = Reference(case.equations, variables, blocks)
        assert reference.is_coherent() and all(reference.reduce(p) == 0 for p in equations)
        for h in case.inequations:
            assert not any(reference.prolonged(p, reference.leader(h)) for p in case.equations)
        for p in map(ring, case.equations):
            for h in (p.initial.as_expr(), p.separant.as_expr(), *inequations):
                assert not rosenfeld_groebner([case, h], ring)
        assert not any(rosenfeld_groebner([case, other], ring) for other in cases[:k])
        assert SimpleSystem(*case.args) == case


def test_a_ranked_constant_is_differentiated():
    cases = thomas_decomposition([y - a * x**2 - b * x, y1**2 - 4 * y], [y, b, a])
    assert {frozenset(case.equations) for case in cases} == {
        frozenset([y - x**2, b, a - 1]),
        frozenset([y, b, a]),
    }


def test_cases_are_joined():
    assert len(thomas_decomposition([a * b, a * c], [a, b, c])) == 2
    assert len(thomas_decomposition(a * (a**2 + b**2 - 1))) == 2
    (case,) = thomas_decomposition([y2 - 1, Ne(y1, 0)])
    assert not case.inequations
    cases = zero_decomposition([y1**2 - 4 * y**3 - a * y - b, y2 - 6 * y**2 - c], [y, [a, b, c]])
    assert len(cases) == 4 and max(count_ops(r) for case in cases for r in case) < 25


def test_adjoined_functions():
    (case,) = thomas_decomposition(y2 + sin(y))
    assert case.equations == [y2 + sin(y)] and not case.inequations
    (case,) = thomas_decomposition(sin(y) * y1 - cos(y))
    assert case.equations == [sin(y) * y1 - cos(y)]
    assert len(thomas_decomposition(besselj(0, x) * y1 - y)) == 1
    assert [case.equations for case in thomas_decomposition(y1 - y**pi)] == [[y1 - y**pi], [y]]
    cases = thomas_decomposition(y1**2 / 2 - cos(y) - a, [y, a])
    assert cases.case_of({y: 4 * atan(exp(x)) - pi, a: 1}) == cases[0]
    assert y1 in cases.case_of({y: pi, a: 1}) and y2 + sin(y) in cases[0]
    cases = thomas_decomposition(y1 * V(y).diff(y), [y, V])
    assert V(y).diff(y) in cases.case_of({y: 1, V: Lambda(t, (t - 1) ** 2)})
    assert V(y).diff(y) not in cases.case_of({y: 2, V: Lambda(t, (t - 1) ** 2)})


def test_min_dimension_keeps_the_large_cases():
    problem = y1**2 - a * y**2 - b * y - c, [y, c, b, a]
    every = thomas_decomposition(*problem)
    for least in range(1, 6):
        large = [case for case in every if len(case.arbitrary_constants()) >= least]
        assert list(thomas_decomposition(*problem, min_dimension=least)) == large
    u = Function("u")(x, t)
    cases = thomas_decomposition(u.diff(x) * u.diff(t) - u, min_dimension=oo)
    with pytest.raises(ValueError, match="decompose without min_dimension"):
        cases.case_of({u: 0})


def test_values():
    cases = thomas_decomposition(y1**2 - 4 * y**3 - b, [y, b])
    general, constant, zero = cases
    assert cases.case_of([Eq(y, 1 / (x + Symbol("C1")) ** 2), Eq(b, 0)]) == general
    assert cases.case_of({y: Rational(1, 2), b: -0.5}) == constant and cases.index(zero) == 2
    assert cases.cases_at({b: 0}) == [general, zero] and cases.cases_at({y: x}) == []
    assert cases.subs(b, 0) == thomas_decomposition(y1**2 - 4 * y**3)
    for values, message in [
        ({y: 1, b: 1}, "breaks"),
        ({y: 1}, "b has no value"),
        ({y: 1, b: x}, "cannot depend on x"),
        ({y: b, b: 1}, "involves b"),
        ({c: 1}, "not among the unknowns"),
    ]:
        with pytest.raises(ValueError, match=message):
            cases.case_of(values)
    with pytest.raises(ValueError, match="2 cases"):
        SimpleSystem([y1**2 - 4 * y])


def test_solutions_and_series_of_each_case():
    cases = thomas_decomposition(y1**2 - a * y, [y, a])
    families = [{a: 3} | {s.lhs: s.rhs.subs(a, 3) for s in family} for family in dsolve(cases)]
    assert list(map(cases.case_of, families)) == list(cases)
    assert [Eq(y, y, evaluate=False), Eq(a, 0)] in dsolve(thomas_decomposition(a * y1, [y, a]))
    rates = dsolve(thomas_decomposition([y1 - a * y, y2 - y, Ne(y, 0)], [a, y]))
    assert {(s.rhs.diff(x) / s.rhs, value.rhs) for s, value in rates} == {(1, 1), (-1, -1)}
    cases, start = thomas_decomposition(y1**2 - 4 * y), {y.subs(x, 0): 0}
    assert [s.rhs.removeO() for s in power_series_solution(cases, y, ics=start)] == [x**2, 0]
    assert power_series_solution(cases[0], y, ics=start).rhs.removeO() == x**2
    assert power_series_solution(cases, y, ics={y1.subs(x, 0): 2}).rhs.removeO() == expand(
        (x + 1) ** 2
    )


def test_objects_are_rebuilt():
    names = {**vars(sympy), **vars(sympy_diffalg)}
    for cases in (
        thomas_decomposition(a * x**2 + b * x + c, [x, c, b, a]),
        thomas_decomposition(y1 * V(y).diff(y), [y, V]),
        thomas_decomposition([(y + sqrt(x)) * y2 + 1, Ne(y**2, x)]),
    ):
        copy = pickle.loads(pickle.dumps(cases))
        assert list(copy) == list(cases) and str(copy.tree()) == str(cases.tree())
        for obj in (cases, *cases):
            assert eval(srepr(obj), names) == obj == obj.func(*obj.args)


def test_the_tree_leads_each_solution_to_its_case():
    unknowns = [a, b, c]
    cases = thomas_decomposition(a * b * (a**2 - c) * (b - c), unknowns)
    lines = [
        (len(line) - len(line.lstrip("|+`- ")), line) for line in str(cases.tree()).split("\n")
    ]
    for point in product(range(-1, 3), repeat=3):
        values, depth = dict(zip(unknowns, point, strict=True)), 3
        homes = [k + 1 for k, case in enumerate(cases) if holds(case, values)]
        for indent, line in lines if homes else ():
            test, _, leaf = line[indent:].partition(": case ")
            is_zero = sympy.sympify(test.split(" !=")[0].split(" =")[0]).subs(values) == 0
            if indent == depth and is_zero == ("!=" not in test):
                depth += 3
                if leaf:
                    assert [int(leaf)] == homes
                    break
        else:
            assert not homes


def test_tables():
    cases = thomas_decomposition(y1**2 - 4 * y)
    assert r"1 & \begin{aligned} & y'^{2} - 4 y = 0 \end{aligned} &" in latex(cases)
    assert "Inequations" in pretty(cases) and str(thomas_decomposition([y, y - 1])) == "no solution"
    assert "Relations" in str(sympy_diffalg.formatted(cases, width=10))


@pytest.mark.slow
def test_a_limit_leaves_the_finished_and_the_open_cases():
    unknowns = [x, t, d, c, b, a]
    p = x**6 + a * x**4 + b * x**3 + c * x**2 + d * x + t
    with pytest.raises(TimeLimitError) as caught:
        thomas_decomposition(p * (t - 1), unknowns, timeout=1)
    assert caught.value.undone and all(s[0] == p * (t - 1) for s in caught.value.undone)
