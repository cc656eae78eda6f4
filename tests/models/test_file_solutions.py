"""What is read from a file is integrated, and compared with a known solution."""

from math import exp, log

import pytest
from sympy import Function, Symbol, symbols

from sympy_diffalg import StateSpaceModel, identifiability, read_petab

from .written import integrated, libsbml, simulated, write_model, write_problem

pytest.importorskip("scipy")
pytestmark = pytest.mark.filterwarnings("error::UserWarning")
X, K, U = "species x 2", "parameter k 0.5", "parameter u 1"
DECAY = [X, K, U, "x ->: k*u*x"]
t, k = symbols("t k")
x = Function("x")(t)


def value_at_2(path, output="x"):
    return integrated(StateSpaceModel.from_sbml(path, output, estimate=[]), 2)[0][0]


@pytest.mark.parametrize(
    "lines, right",
    [
        ([X, K, "size 4", "x + x ->: k*x"], 2 * exp(-0.5)),
        ([X + " Constant", K, "V' = k"], 1),
        ([X + " Constant BoundaryCondition", "V = exp(time)"], 2 * exp(-2)),
        ([X + " HasOnlySubstanceUnits", "size 3", "V' = 1"], 6),
        ([X, "V' = 1", "x' = 1"], 4),
        ([X, "V = piecewise(1, time < 1, 3*time - 2)"], 0.5),
        ([X, "species n 1 HasOnlySubstanceUnits", "V = n", "n(0) = 1", "-> n: 3"], 2 / 7),
        ([X, "parameter f nan", "f = x/2", "x ->: f"], 2 * exp(-1)),
        ([X, "parameter f nan", "f(0) = 3", "-> x: f"], 8),
        ([X, "parameter K inf", "-> x: x*(1 - x/K)"], 2 * exp(2)),
        ([X, "parameter K inf", "-> x: 1 + x/(K + x)"], 4),
        (
            [X, "-> x: piecewise(1, piecewise(true, time < 1, false), 0) + 2*(max(time, 1) > 1.5)"],
            4,
        ),
        ([X, "parameter e inf", "-> x: piecewise(1, time - 1 < e, 0)"], 4),
        ([X, "-> x: piecewise(1, time < 1, 3, time >= 1 && time < inf)"], 6),
        ([X, "-> x: 3*(time < 1) + (time > 0.5)*(time < 1.5)"], 6),
        ([X, "-> x: piecewise(4, lt(0.5, time, 1), 0)"], 4),
        ([X, K, "-> x: piecewise(1, k, 5) + xor(time < 1, time < 1.5)"], 4.5),
        ([X, "-> x: max(time - 1, 0) + abs(time - 1) + min(3, 1, 2)"], 5.5),
        ([X, "-> x: log(2, 8) + log10(100) + root(3, 8) + rem(-7, 2) + quotient(-7, 2)"], 8),
        ([X, K, "x ->: k*max(0, x) + piecewise(x, x > 0, 0) + abs(x)"], 2 * exp(-5)),
        (
            ["species x 0", "species z 1", "z -> x: max(z, 0)", "x ->: piecewise(x, x > 0, 0)"],
            2 * exp(-2),
        ),
        ([X, "species z 1", "z ->: z", "x' = rateOf(z)"], 1 + exp(-2)),
        ([X, "species z 3", "z ->: z", "x(0) = rateOf(z)"], -3),
        ([X, "species z 1", "V' = 1", "x' = rateOf(z) + rateOf(V)"], 3 + 1 / 3),
        ([X, "parameter z 0 varying", "0 = x + 2*z - 4", "-> x: z"], 4 - 2 * exp(-1)),
        (
            [X, "parameter a 0 varying", "parameter b 0 varying", "parameter c 0 varying"]
            + ["0 = a + b - x", "0 = a - 3*b", "0 = c*x - a*x", "x ->: c"],
            2 * exp(-1.5),
        ),
        ([X, K, "parameter r1_k 7", "x ->: k*x + r1_k - 7 where k 1"], 2 * exp(-2)),
    ],
)
def test_models(tmp_path, lines, right):
    assert value_at_2(write_model(tmp_path / "m.xml", *lines)) == pytest.approx(right, rel=1e-6)


@pytest.mark.parametrize("level", [(1, 2), (2, 1), (2, 4), (2, 5), (3, 1), (3, 2)])
def test_levels(tmp_path, level):
    lines = [X, K, "species z 0", "x -> z: k*c*x^1*ln(exp(1)) where c 3"]
    path = write_model(tmp_path / "m.xml", *lines, level=level)
    if level > (2, 1):
        text = path.read_text().replace(
            '<speciesReference species="x"', '<speciesReference id="n" species="x"'
        )
        path.write_text(text.replace(' stoichiometry="1"', "") if level[0] == 2 else text)
    assert value_at_2(path, "z") == pytest.approx(2 - 2 * exp(-3))


def with_package(path, name, inside=""):
    space = f"http://www.sbml.org/sbml/level3/version1/{name}/version1"
    text = path.read_text().replace("<sbml ", f'<sbml xmlns:p="{space}" p:required="true" ')
    path.write_text(text.replace("</model>", f"{inside}</model>"))
    return path


def test_packages_and_constraints(tmp_path):
    math = libsbml.writeMathMLToString(libsbml.parseL3Formula("x > 0")).partition("?>")[2]
    constraint = f"<listOfConstraints><constraint>{math}</constraint></listOfConstraints>"
    for name in ("comp", "distrib", "unheard"):
        path = with_package(write_model(tmp_path / "m.xml", *DECAY), name, constraint)
        assert value_at_2(path) == pytest.approx(2 * exp(-1))
    parts = '<p:listOfSubmodels><p:submodel p:id="a" p:modelRef="b"/></p:listOfSubmodels>'
    for name in ("comp", "unheard"):
        with pytest.raises(ValueError, match=f"m.xml: the package {name}"):
            value_at_2(with_package(write_model(tmp_path / "m.xml", *DECAY), name, parts))


@pytest.mark.parametrize(
    "lines, message",
    [
        ([X, "-> x: piecewise(1, time < 1)"], "no condition of a piecewise holds"),
        ([X, "parameter f nan", "-> x: piecewise(1, time < f, 0)"], "f is not a number"),
        ([X, "parameter f inf", "-> x: f*x"], "f is inf"),
        ([X, "parameter f 0", "-> x: x/f"], "the rate of x is .* not finite"),
        ([X, "x ->: piecewise(1, x > 0, 0)"], "switch x.* > 0"),
        ([X, "x ->: 1 + max(x, 0)"], "switch x"),
        ([X, "x ->: min(x, 1)"], "switch x"),
        (["species x 0", "-> x: piecewise(1, x > 0, 0)"], "switch x"),
        ([X, "species z 1", "x' = -z", "z' = max(x, 0)"], "switch x"),
        ([X, "V = piecewise(1, time < 1, 2)"], "size of V jumps"),
        ([X, "V = x", "-> x: 1"], "in terms of itself"),
        ([X, U, "u = rateOf(u)", "-> x: u"], "its own rate"),
        ([X, U, "u = 1", "u' = 1"], "u has two rules"),
        ([X, U, U], "u is defined twice"),
        ([X, "q(0) = 1"], "q gets a formula"),
        ([X, "parameter a 0 varying", "0 = a - x"], r"may vary are \['a', 'x'\]"),
        ([X, "parameter n 1e9", "-> x: 9^n"], "too large"),
    ],
)
def test_models_that_are_refused(tmp_path, lines, message):
    with pytest.raises(ValueError, match=f"m.xml: .*{message}"):
        value_at_2(write_model(tmp_path / "m.xml", *lines))


@pytest.mark.slow
def test_formulas_that_are_deeper_than_the_stack(tmp_path):
    chain = [line for n in range(1100) for line in (f"parameter p{n} 0", f"p{n} = p{n + 1} + 1")]
    law = "p0" + " + x - x" * 400
    path = write_model(tmp_path / "m.xml", X, "parameter p1100 0", *chain, f"-> x: {law}")
    assert value_at_2(path, "(" * 2000 + "x" + ")" * 2000) == pytest.approx(2202)


@pytest.mark.parametrize(
    "text, right",
    [
        ("-x^2", -4),
        ("x^3^2", 512),
        ("x**-1*6", 3),
        ("x^-x^2", 1 / 16),
        ("12/x/3*5", 10),
        ("1 - x - 3*x + -x/4", -7.5),
        ("1 - x^2/8 - -1", 1.5),
        ("x\u00a0+\u2009 1.5E+1 + .5 + 1.", 18.5),
        ("log(8, x) + log(x) + log2(x) + log10(50*x)", 6 + log(2)),
        ("pow(x, 3) + sqrt(8*x) + sign(-x) + max(x, 3) + arctan(0)", 14),
        ("x + (1 || 0 && 0)", 2),
        ("x + !0 + !x*5 + true", 4),
        ("x + ((3 > 2) > 1) + (1 + 1 == x) + (x != 2)", 3),
        ("piecewise(1, x < 1, 5, x <= 2, 7) + x*time", 9),
    ],
)
def test_the_grammar(tmp_path, text, right):
    path = write_model(tmp_path / "m.xml", X)
    assert value_at_2(path, text) == pytest.approx(right)


@pytest.mark.parametrize(
    "text",
    ["x \u2212 1", "2\u00d7x", "x\u00b2", "x*\u0663", "2x", "x 2", "x +", "(x", "x)", "0,5*x", ""]
    + ["x*(0,5)", "x; 1", "x # note", "x = 1", "x.real", "1 < x < 3", "x % 2", "exp()", "x(2)"]
    + ["exp(x, 2)", "Log(x)", "(9^999)^999*x", "x*1e9999"],
)
def test_text_that_is_no_formula(tmp_path, text):
    with pytest.raises(ValueError, match="the output y1"):
        value_at_2(write_model(tmp_path / "m.xml", X), text)


SOURCE = ["species x 0", "species E 1", U, "-> x: u", "x ->: E*x"]
AFTER = "y|c|9|1||b"


@pytest.mark.parametrize(
    "lines, version, tables, right",
    [
        (DECAY, 1, {"condition": "|u|k//c|k|2"}, 2 * exp(-8)),
        (
            DECAY,
            1,
            {
                "condition": "|u//c|3",
                "observable": "y|observableParameter1_y*x",
                "measurement": "y|c|9|1|u",
            },
            6 * exp(-3),
        ),
        (DECAY, 1, {"parameter": "pi|0|3//time|0|5", "observable": "y|pi*time*x"}, 30 * exp(-1)),
        (DECAY, 1, {"observable": "y|z + 1|0,1//z|3*x"}, 6 * exp(-1) + 1),
        (
            SOURCE,
            1,
            {"condition": "|E|u//b|2|6//c|NaN|", "measurement": AFTER},
            0.5 + 2.5 * exp(-4),
        ),
        (
            [*SOURCE, "E(0) = u"],
            1,
            {"condition": "|u//b|2//c|4", "measurement": AFTER},
            2 - exp(-4),
        ),
        (SOURCE, 1, {"condition": "|V|x//b|2|//c||0", "measurement": AFTER}, 1 - exp(-1)),
        ([X, "x ->: k*x where k 1"], 1, {"parameter": "r1_k|0|2"}, 2 * exp(-4)),
        (
            [X, "x ->: k*x where k 1"],
            1,
            {"parameter": "r1_k|0|3", "observable": "y|r1_k*x"},
            6 * exp(-2),
        ),
        (DECAY, 2, {"measurement": "y||9|1"}, 2 * exp(-1)),
        (
            [X, "x ->: k*x where k 1"],
            2,
            {"parameter": "q|false|2", "mapping": "q|r1.k"},
            2 * exp(-4),
        ),
        (
            DECAY,
            2,
            {"observable": "y|b + a*x||a;b", "measurement": "y|c|9|1|3; 5"},
            5 + 6 * exp(-1),
        ),
        (
            DECAY,
            2,
            {
                "parameter": "p|false|2",
                "condition": "a|u|p^2//b|x|p + 1",
                "experiment": "c|0|a//c|0|b",
            },
            3 * exp(-4),
        ),
        (
            DECAY,
            2,
            {
                "condition": "a|u|2//b|u|u + time//b|k|u//d|x|0",
                "experiment": "c|1|b//c|0|a//c|10|d",
            },
            2 * exp(-7),
        ),
        ([X, "-> x: time"], 2, {"experiment": "c|-3|"}, -2),
        (
            [*SOURCE, "parameter w 0", "w(0) = u", "-> x: w"],
            2,
            {"condition": "a|u|2//a|E|2//b|u|6", "experiment": "c|-inf|a//c|0|b"},
            4 - 2 * exp(-4),
        ),
    ],
)
def test_problems(tmp_path, lines, version, tables, right):
    (experiment,) = read_petab(write_problem(tmp_path, lines, version, **tables))
    assert simulated(experiment, 2) == [pytest.approx(right, rel=1e-6)]


@pytest.mark.parametrize(
    "tables, message",
    [
        ({"condition": "a|x|1", "experiment": "c|0|//c|1|a"}, "line 2: setting the state x"),
        ({"condition": "a|u|x", "experiment": "c|-inf|//c|0|a"}, "line 2: .* depends on the state"),
        ({"condition": "a|u|1//b|u|2", "experiment": "c|0|a//c|0|b"}, "line 3: u is set twice"),
        ({"condition": "a|U|1", "experiment": "c|0|a"}, "target U is no id.*letter case"),
        ({"experiment": "c|5|"}, "line 2: the time 1 is before the start"),
        ({"experiment": "C|0|"}, "'c' is not in the table of experiments"),
        ({"mapping": "q|r9.k"}, "mappings.tsv, line 2: r9.k is no id"),
        ({"observable": "y|z//z|y"}, "in terms of itself"),
        ({"measurement": "y|c|1|NaN"}, "has no measurements"),
    ],
)
def test_problems_that_are_refused(tmp_path, tables, message):
    with pytest.raises(ValueError, match=message):
        read_petab(write_problem(tmp_path, DECAY, 2, **tables))


def verdicts(problem):
    return {str(p): str(verdict)[0] for p, verdict in identifiability(problem).items()}


@pytest.mark.parametrize("blank", ["", "NaN", "NA", "#N/A"])
def test_a_row_without_a_value_is_no_measurement(tmp_path, blank):
    rows = f"y|c|0|1//y|c|5|{blank}//y|d|1|{blank}"
    tables = {"parameter": "k|1", "condition": "//c//d", "measurement": rows}
    with pytest.warns(UserWarning, match="2 of the rows .* line 3"):
        problem = read_petab(write_problem(tmp_path, DECAY, **tables))
    assert problem.conditions == ["c"] and verdicts(problem) == {"k": "n"}


def test_an_output_that_is_measured_at_the_start_only(tmp_path):
    tables = {"parameter": "s|1//b|1", "observable": "y|x//z|s*x + b"}
    rows = "y|c|1|1//y|c|2|1//z|c|0|1"
    problem = read_petab(write_problem(tmp_path, DECAY, **tables, measurement=rows))
    assert verdicts(problem) == {"b": "n", "s": "n"}
    # The steady states are 2 and 3.
    tables["condition"] = "|u//b2|2//b3|3//c|1"
    for rows, right in (
        ("y|c|1|1||b2//z|c|0|1||b2", "n"),
        ("y|c|1|1||b2//z|c|0|1||b2//z|c|0|1||b3", "g"),
    ):
        problem = read_petab(write_problem(tmp_path, SOURCE, **tables, measurement=rows))
        assert problem.conditions[:2] == ["b2, then c", "b2, then c, at the start"]
        assert verdicts(problem) == {"b": right, "s": right}


def test_an_output_sees_no_switch_after_its_last_measurement(tmp_path):
    lines = [X, "species z 0", K, U, "-> x: 1", "-> z: piecewise(k, time < 5, u)"]
    for last, labels, right in ((5, ["c", "c, until 5"], "n"), (6, ["c"], "g")):
        tables = {"observable": "y|x//w|z", "measurement": f"y|c|9|1//w|c|{last}|1"}
        problem = read_petab(write_problem(tmp_path, lines, parameter="k|1//u|1", **tables))
        assert problem.conditions == labels and verdicts(problem) == {"k": "g", "u": right}


def test_a_switch_of_an_output_at_its_last_measurement_counts(tmp_path):
    for test, right in (("time < 9", "g"), ("time <= 9", "n")):
        tables = {"parameter": "s|1", "observable": f"y|x + piecewise(0, {test}, s)"}
        assert verdicts(read_petab(write_problem(tmp_path, DECAY, **tables))) == {"s": right}


def test_few_data_are_mentioned(tmp_path):
    tables = {"parameter": "k|1//u|1", "measurement": "y|c|1|1//y|c|1|2"}
    with pytest.warns(UserWarning, match=r"fewer distinct measurements \(1\)"):
        read_petab(write_problem(tmp_path, DECAY, **tables))


def test_noise_parameters(tmp_path):
    lines = [*DECAY, "parameter w 0", "parameter s 1", "w = s*u*x"]
    tables = {"parameter": "k|1//s|1//e|1//n|1", "condition": "|v|u//c|n|1//d|1|e"}
    problem = read_petab(write_problem(tmp_path, lines, **tables, observable="y|x|w + v + 1e-3"))
    assert list(map(str, problem.noise_parameters)) == ["e", "n", "s"] and problem.parameters == [k]


def test_signs_come_from_the_bounds_or_are_announced(tmp_path):
    lines = ["species x 0", K, U, "parameter n 2", "-> x: k + u^n", "x ->: max(x, 0)"]
    tables = {"condition": "|u//c|0", "parameter": "k|1|1|0//n|1|2|0.5"}
    assert read_petab(write_problem(tmp_path, lines, **tables))[0].model.states == {x: k - x}
    tables["parameter"] = "k|1|1|-5//n|1|2|-5"
    with pytest.warns(UserWarning, match="signs of their nominal values"):
        assert read_petab(write_problem(tmp_path, lines, **tables))[0].model.states == {x: k - x}
    for rows, formula, message in (
        ("k|1|-1|-5", "x", "switch x"),
        ("n|1|0|-5", "x", "exponent has one sign"),
        ("k|1|1|-5", "abs(x)", "switch x"),
    ):
        tables |= {"parameter": rows, "observable": f"y|{formula}"}
        with pytest.raises(ValueError, match=message):
            read_petab(write_problem(tmp_path, lines, **tables))


@pytest.mark.parametrize(
    "hill", ["u^n/(k^n + u^n)", "1/(1 + (k/u)^n)", "1/(k + u^-n)", "1/(1 + (k/u)^2)", "u^(1/n)"]
)
def test_a_hill_term_at_the_dose_zero(tmp_path, hill):
    lines = [X, K, U, "parameter n 2", f"-> x: k + {hill}"]
    tables = {"condition": "|u//c|0", "parameter": "k|1|1|0//n|1|2|1"}
    assert read_petab(write_problem(tmp_path, lines, **tables))[0].model.states == {x: k}


@pytest.mark.parametrize(
    "number",
    ["> 1,5 ", "> 1.5 2 ", ' type="integer"> 1.5 ', ' type="integer" base="16"> 15 ']
    + [' type="e-notation"> 1 <sep/> 0.5 '],
)
def test_numbers_that_libsbml_would_cut_off(tmp_path, number):
    path = write_model(tmp_path / "m.xml", X, "-> x: 1.5")
    path.write_text(path.read_text().replace("<cn> 1.5 ", f"<cn{number}"))
    with pytest.raises(ValueError, match="m.xml: .* is no decimal number"):
        value_at_2(path)


def test_invented_names_are_new(tmp_path):
    lines = [X, "species y1 1", "parameter x_0 1", "parameter r1_k 1", "x ->: k*r1_k*x where k 1"]
    path = write_model(tmp_path / "m.xml", *lines)
    model = StateSpaceModel.from_sbml(path, "x + x_0", estimate=["x", "x_0", "r1_k", "r1.k"])
    assert list(map(str, model.parameters)) == ["r1_k", "r1_k_", "x_0", "x_0_"]
    assert [y.name for y in model.outputs] == ["y1_"]
    tables = {"parameter": "k|1//x_2|1", "observable": "t|x//x_2|x_2*x", "condition": "//c//d"}
    tables["measurement"] = "t|c|1|1//x_2|d|1|1"
    problem = read_petab(write_problem(tmp_path, [*DECAY, "k' = -k"], **tables))
    assert verdicts(problem) == {"k": "g", "x_2": "g"}


def test_a_step_at_time_0_is_constant_while_the_system_comes_to_rest(tmp_path):
    lines = ["species x 0", K, U, "-> x: piecewise(0, time < 0, u)", "x ->: k*x"]
    tables = {"parameter": "k|1", "condition": "|u//b|1//c|1", "measurement": AFTER}
    problem = read_petab(write_problem(tmp_path, lines, **tables))
    assert verdicts(problem) == {"k": "g"}


@pytest.mark.parametrize("version", [1, 2])
def test_several_models_share_their_parameters(tmp_path, version):
    path = write_problem(tmp_path, [X, K, U, "x ->: (k + u)*x"], version, parameter="k|1//u|1")
    assert verdicts(read_petab(path)) == {"k": "n", "u": "n"}
    write_model(tmp_path / "other.xml", X, K, U, "parameter t 2", "x ->: (k + t*u)*x")
    text = path.read_text()
    if version == 1:
        path.write_text(text + text.splitlines()[-1].replace("model.xml", "other.xml"))
    else:
        path.write_text(text.replace("{m:", "{o: {location: other.xml, language: sbml}, m:"))
        rows = (
            "modelId\tobservableId\texperimentId\ttime\tmeasurement\nm\ty\tc\t1\t1\no\ty\tc\t1\t1"
        )
        (tmp_path / "measurements.tsv").write_text(rows)
    problem = read_petab(path)
    assert verdicts(problem) == {"k": "g", "u": "g"} and problem[1].model.time == Symbol("time")
