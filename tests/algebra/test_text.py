import shutil
import subprocess

import pytest
from sympy import Eq, Function, Ne, Rational, Symbol, expand, latex, pretty, sin, symbols

from sympy_diffalg import (
    DifferentialRing,
    StateSpaceModel,
    formatted,
    identifiability,
    preparation_equation,
    rosenfeld_groebner,
)

from ..systems import INTRO, functions, pendulum, t, u, v, x, y

f = functions("f", x)
RING = DifferentialRing([x, y], [[u, v], f])
ODD_NAMES = [
    "x_{1}",
    "θ",
    "lambda",
    "C1",
    "S",
    "I",
    "k_on_2",
    "50%",
    "a&b",
    "p#",
    "q}",
    "z_",
    "Ω_1",
]


@pytest.mark.parametrize(
    "text, expected",
    [
        ("f'' + f", f.diff(x, 2) + f),
        ("u_xy - u[x,y] + u_{x x} + v[]", u.diff(x, 2) + v),
        ("u_x^2 = 4u", Eq(u.diff(x) ** 2, 4 * u)),
        ("-f^2 + 2^-1 - 9.81 f(x)", -(f**2) + Rational(1, 2) - Rational(981, 100) * f),
        (
            "(x f)' != sin(f); lambda*S",
            [Ne(x * f.diff(x) + f, sin(f)), Symbol("lambda") * Symbol("S")],
        ),
        ("[u_x**2 - 4*u, u_xy*v_y - u + 1, v_xx - u_x]", INTRO),
    ],
)
def test_parse(text, expected):
    assert RING.parse(text) == expected


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os')",
        "f.real",
        "u'",
        "u_z",
        "h(x)",
        "f(x - 1)",
        "1/2 f",
        "f^(4)",
        "f +",
        "(f",
        "",
        "u[x",
        "1/0",
    ],
)
def test_text_that_is_refused(text):
    with pytest.raises(ValueError):
        RING.parse(text)


@pytest.mark.parametrize("name", ODD_NAMES)
def test_any_name_works(name):
    g, c = Function(name)(t), Symbol(name)
    assert rosenfeld_groebner(g.diff(t) ** 2 - g)[1].equations == [g]
    assert rosenfeld_groebner(f - c)[0].equations == [f - c]


def test_notations():
    g = functions("g", t)
    chain = rosenfeld_groebner(g * g.diff(t, 2) - 1)[0]
    forms = {
        "prime": "g''",
        "dot": r"\ddot{g}",
        "subscript": "g_{t t}",
        "leibniz": r"\frac{d^{2} g}{d {t}^{2}}",
    }
    for notation, expected in forms.items():
        assert expected in latex(formatted(chain, notation)) and pretty(formatted(chain, notation))
    assert str(formatted(chain, solved=True)) == "{g'' = 1/g, g != 0}"


def test_cases_show_what_sets_them_apart():
    text = pretty(rosenfeld_groebner(*pendulum()), use_unicode=False)
    assert "Chain 1 " in text and "Chain 2, on which Y - l = 0" in text


def test_headings_exclude_no_limit():
    """The general chain holds f = 1/x**2 with b = 0, and f = 0 only as a limit."""
    b = Symbol("b")
    text = latex(rosenfeld_groebner(f.diff(x) ** 2 - 4 * f**3 - b, [f, b]))
    assert r"b \neq 0" not in text and "Case" not in text and r"thomas\_decomposition" in text
    assert "their limits" in pretty(rosenfeld_groebner(f.diff(x) ** 2 - 4 * f**3))
    assert "limits" not in pretty(rosenfeld_groebner(f.diff(x) - f))


def test_a_huge_result_is_summarized():
    a, b, c = symbols("a b c")
    assert "2025 terms" in rosenfeld_groebner(f - expand((a + b + c + 1) ** 21))._repr_latex_()


def sample_document():
    named = [Function(name)(t) for name in ODD_NAMES]
    odd = rosenfeld_groebner(
        [g.diff(t, 2) - Symbol(n + "'") * g**2 for g, n in zip(named, ODD_NAMES, strict=True)]
    )
    model = StateSpaceModel({f: Symbol("50%") * f}, {Function("θ")(x): f})
    results = [
        rosenfeld_groebner(*pendulum()),
        formatted(rosenfeld_groebner(*pendulum())[0], "dot", solved=True),
        formatted(rosenfeld_groebner(INTRO), "leibniz"),
        rosenfeld_groebner(expand(f.diff(x, 4) ** 2 - (f + x + 1) ** 5))[0],
        odd,
        formatted(odd, "subscript"),
        formatted(odd, "dot"),
        model,
        identifiability(model),
        preparation_equation(f.diff(x) ** 2 - 4 * f, f),
        RING,
    ]
    body = "\n".join(rf"\[ {latex(result)} \]" for result in results)
    return (
        rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}{body}\end{{document}}"
    )


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles(tmp_path):
    (tmp_path / "sample.tex").write_text(sample_document(), "utf-8")
    run = subprocess.run(
        ["pdflatex", "-halt-on-error", "sample.tex"], cwd=tmp_path, capture_output=True
    )
    assert run.returncode == 0, run.stdout.decode()[-1000:]


def test_the_sign_of_a_fraction_is_no_factor():
    time = Symbol("t")
    w = Function("w")(time)
    for lead, shown in ((100, r"- \frac{981 w}{100}"), (w + 1, r"- \frac{981 w}{w + 1}")):
        chain = rosenfeld_groebner(lead * w.diff(time) + 981 * w)[0]
        assert f"= {shown} " in latex(formatted(chain, solved=True))
