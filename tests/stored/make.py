"""Store one object of each kind: ``python -m tests.stored.make NAME``. Keep old files.

``NAME`` is a key of ``SAMPLES``. Run it with the package of the release that the name begins with.
"""

import pickle
import sys
from pathlib import Path

from sympy import (
    Abs,
    Basic,
    CRootOf,
    Eq,
    Function,
    Heaviside,
    I,
    Integral,
    Ne,
    Piecewise,
    Rational,
    atan,
    besselj,
    cos,
    cosh,
    erf,
    exp,
    hyper,
    log,
    pi,
    sin,
    sqrt,
    srepr,
    symbols,
)

import sympy_diffalg as da
from sympy_diffalg import DifferentialRing, Jet, Ranking, StateSpaceModel, rosenfeld_groebner

from ..systems import INTRO, functions, pendulum, u, v, x, y

a, (f, g, h) = symbols("a"), functions("f g h", x)


def objects():
    ranking = Ranking([[u, v], a], order=["grevlex", "lex"], weights={x: 2}, arbitrary=[h])
    ring = DifferentialRing([x, y], ranking)
    return [
        Jet(u, x, y, 2),
        ranking,
        ring,
        ring(a * u.diff(x) ** 2 / (x + 1) - h),
        rosenfeld_groebner(INTRO, [u, v])[0],
        rosenfeld_groebner([f.diff(x) ** 2 - a * f, Ne(f, 1)]),
        rosenfeld_groebner(f.diff(x) - sqrt(2) * exp(x) * f),
        StateSpaceModel({f: a * f + h}, {g: f}, [h], {f: 0}),
    ]


def elementary():
    """Chains with each kind of adjoined function and number."""
    terms = [
        sin(f) + cos(2 * f),
        f**a,
        f**pi,
        f**x,
        log(f) + log(x),
        exp(a * log(f)),
        sqrt(f) + x ** Rational(1, 3),
        cosh(x) * f + 2**x,
        I * f + cos(pi / 7),
        CRootOf(y**3 - y - 1, 0) * f,
        exp(a) * f + sin(1) + log(2),
        exp(sin(x)) * f,
    ]
    return [rosenfeld_groebner(f.diff(x) - term)[0] for term in terms]


def other_functions():
    """Composite functions, given and ranked, special functions, integrals and singular points."""
    V, F = Function("V"), Function("F")
    f1 = f.diff(x)
    return [
        Ranking([f, V], weights={V: 1}, arbitrary=F),
        rosenfeld_groebner(f1**2 / 2 + V(f) - a),
        rosenfeld_groebner(f1 * V(f).diff(f), [f, V]),
        rosenfeld_groebner(u.diff(y) - F(x + y, u).diff(x)),
        rosenfeld_groebner(f1 * V(x) - V(f), arbitrary=V),
        rosenfeld_groebner(f1 - besselj(2, f) - hyper([a], [3], x)),
        rosenfeld_groebner(f1 - erf(1) * Integral(f, x) - atan(x)),
        rosenfeld_groebner(f1 - f**pi),
        StateSpaceModel({f: 10**a * erf(f)}, {g: f}),
    ]


def partial_of(function, *args, **options):
    try:
        function(*args, **options)
    except da.UndecidedError as error:
        return error
    raise AssertionError(f"{function.__name__} was to be undecided")


def results():
    """What is no SymPy object, and so has a pickle but no ``srepr``."""
    f1, f2 = f.diff(x), f.diff(x, 2)
    return [
        da.reduce_dae(pendulum()[0]),
        da.identifiability(StateSpaceModel({f: a**2 * f}, {g: f})),
        da.Identifiability.GLOBALLY,
        da.preparation_equation(f1**2 * (4 * f2**2 - 16 * f2 + 15) + 4 * f, f1**2 - 4 * f),
        da.in_general_solution(f1**2 - 4 * f**3, Eq(f, 0)),
        da.inverse_bounds([x, y + x**3], [x, y]),
        da.formatted(rosenfeld_groebner(f2 + f), "dot", solved=True),
        partial_of(da.differential_basis, f1**2 - 4 * f, max_prolongations=0),
        partial_of(da.dsolve, [f1 - g, g - f**5 + a * f + 1]),
        da.TimeLimitError("late"),
    ]


def vector_fields():
    heat = da.lie_symmetries(u.diff(y) - u.diff(x, 2))
    return [*heat.generators[-2:], heat.commutator_table]


def symmetry_results():
    K = Function("K")
    return [
        da.lie_symmetries(f.diff(x, 2) + exp(f)),
        da.group_classification(u.diff(y) - (K(u) * u.diff(x)).diff(x), K),
        da.similarity_reduction(u.diff(y) - u.diff(x, 2), {x: x, y: 2 * y}),
        da.UndecidedError("only the order was lowered", reduced=[Eq(f.diff(x), a)]),
    ]


def experiments():
    model = StateSpaceModel({f: a * f + h}, {g: f}, [h])
    return [
        da.Experiment(
            model, values={h: Piecewise((1, x < 2), (0, True))}, initial_conditions={f: 0}
        ),
        da.Experiment(model, values={h: 1}, steady_state={h: a}),
    ]


def petab_problem():
    return [
        da.read_petab(Path(__file__).parents[2] / "doc" / "examples" / "petab" / "problem.yaml")
    ]


def operators():
    return [
        da.DifferentialOperator(x * f.diff(x, 2) + (a - x) * f.diff(x) - f / (x + 1)),
        da.DifferentialOperator([sqrt(2) * exp(x), h, 0, 1], x),
        da.DifferentialOperator([], x),
    ]


def special_functions():
    terms = [
        *(kind(a, Rational(1, 3), x) for kind in (da.legendrep, da.legendreq, da.kummeru)),
        *(kind(a, 2, x) for kind in (da.whittakerm, da.whittakerw)),
        *(kind(a, x) for kind in (da.cylinderu, da.cylinderv)),
    ]
    return [*terms, rosenfeld_groebner(f.diff(x) - terms[0])[0]]


def elliptic_functions():
    jacobi = (da.jacobi_sn, da.jacobi_cn, da.jacobi_dn, da.jacobi_am, da.jacobi_epsilon)
    return [
        *(function(x, a) for function in (*jacobi, da.inverse_jacobi_am)),
        *(function(x, a, 1) for function in (da.weierstrass_p, da.weierstrass_p_prime)),
    ]


def sums_over_roots():
    return [da.dsolve(f.diff(x) - 1 / (x**3 + x + 1))]


def proofs():
    f1 = f.diff(x)
    return [
        rosenfeld_groebner([f1**2 - a * f, Ne(f1, 0)]).certificate(2 * f1.diff(x) - a),
        rosenfeld_groebner(f1**2 - 4 * f).certificate(f.diff(x, 3), cases=True),
        rosenfeld_groebner([u.diff(x) - y, u.diff(y)]).certificate(),
        rosenfeld_groebner([f1 - a * f * g, g**3 - 2, Ne(f, 0)]).certificate(f1),
    ]


def explicit_odes():
    """With an index, with steps and corners, and with a root."""
    speed = sqrt(f.diff(x) ** 2 + g.diff(x) ** 2)
    drag = [q.diff(x, 2) + h * q + speed * q.diff(x) for q in (f, g)]
    return [
        da.reduce_dae(
            [f.diff(x) - g, g + Abs(f) - Piecewise((a, x < 1), (Heaviside(x - 2), True))]
        ),
        da.reduce_dae([*drag, f**2 + g**2 - 1]),
    ]


def limit_errors():
    """No decomposition of this system is in reach, so that the limit is always met."""
    p, q, r = functions("p q r", x)
    system = [
        p.diff(x) ** 3 + q**3 * r - x,
        q.diff(x) ** 3 + r**3 * p - 1,
        r.diff(x) ** 3 + p**3 * q - 2,
    ]
    try:
        return [rosenfeld_groebner(system, [p, q, r], timeout=1)]
    except da.TimeLimitError as error:
        return [error, system]


def thomas_cases():
    V, b = Function("V"), symbols("b")
    found = [
        da.thomas_decomposition(f.diff(x) ** 2 - 4 * f**3 - a, [f, a]),
        da.thomas_decomposition([a * x**2 + b * x + 1, Ne(x, b)], [x, b, a], min_dimension=1),
        da.thomas_decomposition(f.diff(x) ** 2 / 2 + V(f) - sin(f)),
    ]
    return [*found, *(cases[0] for cases in found)]


def thomas_trees():
    return [thomas_cases()[0].tree()]


def reparametrizations():
    model = da.StateSpaceModel({f: -(a + 1) * symbols("b") * f}, {Function("y")(x): a * f})
    return [da.reparametrize(model)]


def public_names():
    """Functions and classes are pickled by their module, as in a stored ``functools.partial``."""
    return {name: getattr(da, name) for name in da.__all__}


SAMPLES = {
    "0.1": objects,
    "0.1-elementary": elementary,
    "0.1-results": results,
    "0.1-names": public_names,
    "0.2-functions": other_functions,
    "0.2-vector-fields": vector_fields,
    "0.2-symmetries": symmetry_results,
    "0.2-experiments": experiments,
    "0.2-petab": petab_problem,
    "0.3-operator": operators,
    "0.3-special": special_functions,
    "0.3-elliptic": elliptic_functions,
    "0.3-root-sums": sums_over_roots,
    "0.3-certificates": proofs,
    "0.3-explicit-odes": explicit_odes,
    "0.3-undone": limit_errors,
    "0.3-reparametrizations": reparametrizations,
    "0.3-thomas": thomas_cases,
    "0.3-thomas-trees": thomas_trees,
}

if __name__ == "__main__":
    stem, sample = Path(__file__).parent / sys.argv[1], SAMPLES[sys.argv[1]]()
    Path(f"{stem}.pickle").write_bytes(pickle.dumps(sample, protocol=4))
    if all(isinstance(item, Basic) for item in sample):
        Path(f"{stem}.srepr").write_text(srepr(sample) + "\n", "utf-8")
