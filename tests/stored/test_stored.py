"""What a release stored opens in every later one."""

import pickle
from pathlib import Path

import pytest
import sympy

import sympy_diffalg

from . import make

FOLDER = Path(__file__).parent


def unpickled(name):
    return pickle.loads((FOLDER / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("name", sorted(path.stem for path in FOLDER.glob("*.srepr")))
def test_sympy_objects(name):
    names, expected = {**vars(sympy), **vars(sympy_diffalg)}, make.SAMPLES[name]()
    assert unpickled(name) == expected
    assert eval((FOLDER / f"{name}.srepr").read_text("utf-8"), names) == expected


def test_stored_chains_still_compute():
    for stored, fresh in zip(unpickled("0.1-elementary"), make.elementary(), strict=True):
        third = make.f.diff(make.x, 3)
        assert stored.normal_form(third) == fresh.normal_form(third)
        assert all(p.diff(make.x) in stored for p in fresh.equations)


def test_results():
    for stored, fresh in zip(unpickled("0.1-results"), make.results(), strict=True):
        assert type(stored) is type(fresh)
        if isinstance(fresh, Exception):
            assert stored.partial == fresh.partial and type(stored.partial) is type(fresh.partial)
        else:
            assert str(stored) == str(fresh)


def test_stored_results_keep_their_methods():
    ode, verdicts, _, preparation, answer, *_ = unpickled("0.1-results")
    g, length = sympy.symbols("g l")
    assert ode.function({g: 1, length: 1})(0, [0, 0, -1, 0]) == [0, 0, 0, 0]
    assert verdicts[make.a] == "locally" and verdicts.solutions == 2
    assert preparation.as_eq().lhs == preparation.multiplier * preparation.p
    assert bool(answer)


def test_explicit_odes():
    switched, dragged = unpickled("0.3-explicit-odes")
    assert (switched.index, dragged.index) == (1, 3)
    assert switched.algebraic_function({make.a: 5})(3, [-4]) == [-3]
    assert dragged.function(stabilize=1)(0, [1, 0, 0, 2]) == [0, -4, 2, -4]
    assert unpickled("0.1-results")[0].index is None


def test_undone_cases():
    error, system = unpickled("0.3-undone")
    assert isinstance(error, sympy_diffalg.TimeLimitError)
    assert error.undone and all(case[:3] == system for case in error.undone)


def test_public_names():
    stored = unpickled("0.1-names")
    assert len(stored) == 61
    assert all(value is getattr(sympy_diffalg, name) for name, value in stored.items())


def test_symmetry_results():
    algebra, cases, reduction, error = unpickled("0.2-symmetries")
    assert algebra.dimension == 2 and algebra.commutator_table[0, 1] == sympy.Symbol("X1")
    assert [len(case.generators) for case in cases[:3]] == [3, 4, 5] and len(
        cases[2].conditions
    ) == 3
    (new,) = reduction.equations[0].atoms(sympy.core.function.AppliedUndef)
    assert reduction.lift(sympy.Eq(new, 1)) == [sympy.Eq(make.u, 1)]
    assert error.reduced == [sympy.Eq(make.f.diff(make.x), make.a)]


def test_a_petab_problem():
    (problem,) = unpickled("0.2-petab")
    assert problem.conditions == ["low", "high"] and len(problem.noise_parameters) == 1
    assert list(sympy_diffalg.identifiability(problem).values()) == ["globally"] * 3


def test_thomas_decompositions():
    cases, algebraic, *_ = unpickled("0.3-thomas")
    assert cases.case_of({make.f: 1 / make.x**2, make.a: 0}) == cases[0]
    assert len(cases.subs(make.a, 0)) == 2 and algebraic.counting_polynomial(make.y).has(make.y)
    (tree,) = unpickled("0.3-thomas-trees")
    assert str(tree) == str(cases.tree()) and "case 3" in str(tree)


def test_reparametrizations():
    (result,) = unpickled("0.3-reparametrizations")
    assert result.is_global and len(result.model.parameters) == 1
    assert result.model.outputs.popitem()[1].xreplace(result.substitution) == make.a * make.f
