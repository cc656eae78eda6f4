"""SBML files and PEtab problems. The expected equations are written out from the SBML standard."""

import shutil
from pathlib import Path

import pytest
from sympy import Piecewise, Rational, Symbol, cancel, exp, log, symbols

from sympy_diffalg import StateSpaceModel, identifiability, read_petab

from ..systems import functions, t

libsbml = pytest.importorskip("libsbml")
EXAMPLE = Path(__file__).parents[2] / "doc" / "examples" / "petab"
A, B, V, free, bound = functions("A B V free bound", t)
k, k_on, k_off, scale = symbols("k k_on k_off scale")


def mathml(formula):
    return libsbml.writeMathMLToString(libsbml.parseL3Formula(formula)).partition("?>")[2]


def sbml(
    folder, *, law="k*A*V", size='size="2" constant="true"', a="", more="", local="", definitions=""
):
    """A reaction 2 A -> B in a compartment V."""
    flags = {"hasOnlySubstanceUnits": "false", "boundaryCondition": "false", "constant": "false"}
    own = " ".join(f'{key}="{"true" if key in a else value}"' for key, value in flags.items())
    plain = " ".join(f'{key}="{value}"' for key, value in flags.items())
    (path := folder / "model.xml").write_text(f"""<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version1/core" level="3" version="1"><model>
{definitions}
<listOfCompartments><compartment id="V" spatialDimensions="3" {size}/></listOfCompartments>
<listOfSpecies>
<species id="A" compartment="V" initialAmount="3" {own}/>
<species id="B" compartment="V" initialConcentration="0.1" {plain}/>
</listOfSpecies>
<listOfParameters>
<parameter id="k" value="0.5" constant="true"/><parameter id="w" value="7" constant="false"/>
</listOfParameters>
{more}
<listOfReactions><reaction id="r" reversible="false" fast="false">
<listOfReactants><speciesReference species="A" stoichiometry="2" constant="true"/></listOfReactants>
<listOfProducts><speciesReference species="B" stoichiometry="1" constant="true"/></listOfProducts>
<kineticLaw>{mathml(law)}{local}</kineticLaw>
</reaction></listOfReactions></model></sbml>""")
    return path


def rule(kind, name, formula):
    return f'<listOfRules><{kind} variable="{name}">{mathml(formula)}</{kind}></listOfRules>'


def assigned(name, formula):
    one = f'<initialAssignment symbol="{name}">{mathml(formula)}</initialAssignment>'
    return f"<listOfInitialAssignments>{one}</listOfInitialAssignments>"


HILL = f'<functionDefinition id="hill">{mathml("lambda(k, A, k^2/(A + k^2))")}</functionDefinition>'
LOCAL = '<listOfLocalParameters><localParameter id="k" value="4"/></listOfLocalParameters>'


@pytest.mark.parametrize(
    "options, rates, start",
    [
        ({}, {A: -2 * k * A, B: k * A}, Rational(3, 2)),
        ({"a": "hasOnlySubstanceUnits"}, {A: -4 * k * A, B: k * A}, 3),
        ({"a": "boundaryCondition constant"}, {B: 3 * k / 2}, None),
        ({"local": LOCAL}, {A: -2 * Symbol("r_k") * A, B: Symbol("r_k") * A}, Rational(3, 2)),
        ({"more": assigned("A", "k*B + V")}, {A: -2 * k * A, B: k * A}, k / 10 + 2),
        (
            {"law": "w*A", "more": rule("assignmentRule", "w", "exp(-k*time) + log(10, k)")},
            {A: -(exp(-k * t) + log(k) / log(10)) * A, B: (exp(-k * t) + log(k) / log(10)) * A / 2},
            Rational(3, 2),
        ),
        (
            {"size": 'size="2" constant="false"', "more": rule("rateRule", "V", "3*V")},
            {V: 3 * V, A: -2 * k * A - 3 * A, B: k * A - 3 * B},
            Rational(3, 2),
        ),
        (
            {"size": 'constant="false"', "more": rule("assignmentRule", "V", "1 + time")},
            {A: -2 * k * A - A / (1 + t), B: k * A - B / (1 + t)},
            3,
        ),
        (
            {
                "law": "hill(A, k)*sqrt(4)",
                "definitions": f"<listOfFunctionDefinitions>{HILL}</listOfFunctionDefinitions>",
            },
            {A: -2 * A**2 / (k + A**2), B: A**2 / (k + A**2)},
            Rational(3, 2),
        ),
    ],
)
def test_the_equations_of_a_file(tmp_path, options, rates, start):
    model = StateSpaceModel.from_sbml(sbml(tmp_path, **options), ["B"])
    assert list(model.states) == list(rates)
    assert all(cancel(model.states[x] - f) == 0 for x, f in rates.items())
    assert model.initial_conditions.get(A) == start and model.initial_conditions[B] == Rational(
        1, 10
    )


def test_outputs_and_what_is_estimated(tmp_path):
    path, y = sbml(tmp_path), functions("y", t)
    model = StateSpaceModel.from_sbml(path, {"y": "scale*(A + B)**2 + r"}, estimate=["A"])
    assert model.outputs == {y: scale * (A + B) ** 2 + A} and model.states[A] == -A
    assert model.initial_conditions[A] == Symbol("A_0")
    assert StateSpaceModel.from_sbml(path, {y: A + Symbol("B")}).outputs == {y: A + B}
    for options, message in ((["C"], None), "holds no id"), ((["A"], ["q"]), "q is no parameter"):
        with pytest.raises(ValueError, match=message):
            StateSpaceModel.from_sbml(path, options[0], estimate=options[1])


TRIGGER = f'<trigger initialValue="true" persistent="true">{mathml("time > 1")}</trigger>'
RESET = f'<eventAssignment variable="w">{mathml("1")}</eventAssignment>'
EVENT = (
    f'<event id="dose" useValuesFromTriggerTime="true">{TRIGGER}'
    f"<listOfEventAssignments>{RESET}</listOfEventAssignments></event>"
)
ALGEBRAIC = f"<algebraicRule>{mathml('w^2 - A')}</algebraicRule>"


@pytest.mark.parametrize(
    "options, message",
    [
        (
            {"more": f"<listOfEvents>{EVENT}</listOfEvents>"},
            "event dose",
        ),
        (
            {"more": f"<listOfRules>{ALGEBRAIC}</listOfRules>"},
            "algebraic rule",
        ),
        ({"law": "delay(A, 1)"}, "delay in the reaction r"),
        ({"law": "q*A"}, "q is not defined"),
        ({"law": "f(A)"}, "f in the reaction r"),
        ({"law": "w", "more": rule("assignmentRule", "w", "2*w")}, "in terms of itself"),
        ({"law": "piecewise(k, A > 1, 0)"}, "known time"),
        ({"more": rule("rateRule", "A", "1")}, "boundary species"),
        ({"more": "<oops>"}, "not valid SBML"),
    ],
)
def test_what_is_not_supported_is_named(tmp_path, options, message):
    with pytest.raises(ValueError, match=message):
        StateSpaceModel.from_sbml(sbml(tmp_path, **options), ["B"])


@pytest.fixture
def problem(tmp_path):
    """The example with some replacements in its files."""
    shutil.copytree(EXAMPLE, tmp_path, dirs_exist_ok=True)

    def read(*edits):
        for name, old, new in edits:
            (path,) = tmp_path.glob(f"{name}.*")
            assert old in path.read_text()
            path.write_text(path.read_text().replace(old, new))
        return read_petab(tmp_path / "problem.yaml")

    return read


def test_each_condition_is_an_experiment(problem):
    low, high = problem()
    assert low.model.states[bound] == k_on * free / 10 - k_off * bound
    assert list(high.model.outputs.values()) == [scale * bound]
    assert set(identifiability(low).values()) == {"nonidentifiable"}


def test_fixed_and_unused_parameters(problem):
    found = problem(
        ("parameters", "\t3\t1\n", "\t2.5e0\t0\nidle\tlin\t0\t1\t1\t1\n"),
        ("conditions", "high\t1", "high\t1\nunmeasured\tidle"),
    )
    assert list(found[0].model.outputs.values()) == [5 * bound / 2]
    assert identifiability(found)[Symbol("idle")] == "nonidentifiable"


def test_preequilibration(problem):
    edits = [
        ("measurements", "observableId", "preequilibrationConditionId\tobservableId"),
        ("measurements", "signal\tlow", "high\tsignal\tlow"),
        ("measurements", "signal\thigh", "\tsignal\thigh"),
    ]
    found = problem(*edits)
    assert found.conditions == ["high, then low", "high"] and not found[0].model.initial_conditions
    assert set(identifiability(found[0]).values()) == {"globally"}
    reset = problem(
        ("conditions", "ligand\nlow\t0.1\nhigh\t1", "ligand\tbound\nlow\t0.1\t0\nhigh\t1\tNaN")
    )
    assert reset[0].model.initial_conditions == {bound: 0}


def test_a_switch_after_the_last_measurement_does_not_count(problem):
    formula = "observableParameter1_signal * bound"
    found = problem(("observables", formula, f"{formula} + piecewise(0, time < 1, 1, time < 9, 2)"))
    assert list(found[0].model.outputs.values()) == [
        scale * bound + Piecewise((0, t < 1), (1, True))
    ]


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace("\n", "\t\n\t\t\n\n").encode(),
        lambda text: text.replace("\t", ";").encode(),
        lambda text: text.replace("\t", " \t ").encode(),
        lambda text: text.replace("\t", "\u00a0\t\u200b").encode(),
        lambda text: ("sep=,\r\n" + text.replace("\t", ",")).encode(),
        lambda text: (
            (text.partition("\n")[0].upper() + text[text.index("\n") :])
            .replace("LIGAND", "ligand")
            .encode()
        ),
        lambda text: text.replace("Id\t", " ID\t").replace("0.43", "0,43").encode(),
        lambda text: text.replace("\tlow\t", '\t"low"\t').encode(),
        lambda text: text.replace(
            "conditionId\tligand\nlow\t0.1", "conditionId\tligand\tconditionName\nlow\t0.1\t1 µM"
        ).encode("cp1252"),
    ],
)
def test_tables_as_spreadsheets_save_them(problem, tmp_path, save):
    expected = problem()
    for path in tmp_path.glob("*.tsv"):
        path.write_bytes(save(path.read_text()))
    assert problem() == expected


@pytest.mark.parametrize(
    "edit, message",
    [
        (("observables", "* bound", "* __import__('os').getpid()"), "is no formula"),
        (("observables", "* bound", "* lost"), "lost is not defined"),
        (("observables", "* bound", "* 9**9**9"), "exponent"),
        (("conditions", "0.1", "0,1"), "line 2: '0,1' is not a finite number"),
        (("conditions", "0.1", "dose"), "dose is no parameter"),
        (("conditions", "0.1", "0.1\t7"), "no name"),
        (("conditions", "ligand", "ligands"), "column ligands"),
        (("conditions", "high", "low"), "defined twice"),
        (("measurements", "\tlow", "\tmedium"), "'medium' is not in the table"),
        (("measurements", "\t2\tscale", "\tinf\tscale"), "time inf"),
        (("measurements", "\t2\tscale", "\t2\tscale;2"), "placeholders"),
        (("measurements", "observableParameters", "observableParameter"), "spell it"),
        (("measurements", "measurement\t", "preequilibration\t"), "lacks preequilibrationCond"),
        (("measurements", "0.43", "<LOD"), "line 2: the measurement '<LOD'"),
        (("measurements", "\t2\tscale", "\t-2\tscale"), "line 3: the time -2 is before"),
        (("measurements", "\t2\tscale", "\t2\tfree"), "line 3: free is no parameter"),
        (("conditions", "ligand", "Ligand"), "letter case matters: there is ligand"),
        (("conditions", "ligand", "k_on"), "k_on is in the table of parameters, too"),
        (("conditions", "0.1", "inf"), "line 2: ligand is inf"),
        (("conditions", "\tligand", "\tconditionName\tligand"), "line 2: the row is short"),
        (("conditions", "0.1\nhigh\t1", '"0.1\nhigh\t1"'), "line 2: a quoted cell takes in"),
        (("parameters", "k_on", "K_on"), "line 2: K_on occurs in no model.*there is k_on"),
        (("parameters", "k_off", "k_of"), "line 3: k_of occurs in no model.*there is k_off"),
        (("observables", "* bound", "* bound * t"), "the time is called time"),
        (("observables", "sigma", "sigma\u00d72"), "observables.tsv, line 2.*multiplication sign"),
        (("problem", "problems:", "parameter_file: p.tsv\nproblems:"), "parameter_file twice"),
        (("problem", "problems:", "extensions: {sciml: {}}\nproblems:"), "extension sciml"),
        (("parameters", "estimate", "estimated"), "lacks estimate"),
        (("problem", "version: 1", "version: 3"), "format_version"),
        (
            ("problem", "  condition_files", "  Condition_file: [m.tsv]\n  condition_files"),
            "spell it condition_files",
        ),
    ],
)
def test_bad_problems(problem, edit, message):
    with pytest.raises(ValueError, match=message):
        problem(edit)
