"""Every kind of result prints, and its LaTeX compiles."""

import pickle
import shutil
import subprocess
from functools import cache

import pytest
from sympy import Ne, latex, pretty, symbols

import sympy_diffalg as da

from .stored import make
from .systems import functions, t, x

f, g, h = functions("f g h", t)


def lorenz():
    a, beta, rho = symbols("a beta rho")
    system = [f.diff(t) - a * (g - f), g.diff(t) - f * (rho - h) + g, h.diff(t) - f * g + beta * h]
    return da.eliminate(system, [g, h])


def heat_and_burgers(*more):
    u, v = functions("u v", x, t)
    return da.eliminate(
        [v.diff(t) - v.diff(x, 2), u * v + 2 * v.diff(x), *(Ne(v, 0) for _ in more)], v
    )


@cache
def results():
    samples = (
        make.objects,
        make.results,
        make.vector_fields,
        make.symmetry_results,
        make.experiments,
        make.petab_problem,
        make.thomas_cases,
        make.thomas_trees,
    )
    found = [r.partial if isinstance(r, Exception) else r for sample in samples for r in sample()]
    series = da.puiseux_series_solution(f.diff(t) ** 2 - 4 * f - 4 * t, ics={f: 0})
    singular = da.singular_solutions(f.diff(t) ** 2 - 4 * f)
    more = [
        lorenz(),
        da.formatted(lorenz(), "dot", solved=True),
        heat_and_burgers(),
        da.formatted(series),
        singular,
    ]
    return [r for r in found if r is not None] + more


def test_no_result_prints_as_a_python_object():
    for result in results():
        assert str(result) and pretty(result)
        text = latex(result)
        assert "mathtt" not in text or isinstance(result, dict), text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_all_results_compile(tmp_path):
    body = "\n".join(rf"\[ {latex(result)} \]" for result in results())
    start = r"\documentclass{article}\usepackage{amsmath,amssymb}\begin{document}"
    (tmp_path / "all.tex").write_text(f"{start}\n{body}\n\\end{{document}}\n")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "all.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout[-1500:]


def test_coefficients_are_collected_and_factored():
    text = latex(lorenz())
    assert (
        r"\left(a + \beta + 1\right) f f''" in text
        and text.count("f f''") - text.count("f f'''") == 1
    )
    assert r"a \beta \left(\rho - 1\right) f^{2}" in text
    assert "(a + beta + 1)*f*f''" in pretty(lorenz(), use_unicode=False, wrap_line=False)


def test_inequations_share_a_line():
    (chain,) = da.rosenfeld_groebner([f * g.diff(t) - 1, h * f.diff(t) - 1])
    assert latex(chain).count(r"\\") == 2 and r"\neq 0,\quad" in latex(chain)
    assert latex(da.formatted(chain, width=5)).count(r"\neq 0,") == 0


def test_a_series_prints_by_increasing_power():
    series = da.puiseux_series_solution(
        f.diff(t) ** 2 - 4 * f - 4 * (t - 1), ics={f.subs(t, 1): 0}
    )[0]
    text = str(da.formatted(series))
    assert text.index("(3/2)") < text.index("**2") < text.index("(5/2)") < text.index("O(")


def test_an_empty_elimination_says_how_to_get_a_relation():
    free = heat_and_burgers()
    assert [chain.equations for chain in free] == [[]]
    assert "add Ne(v(x, t), 0)" in str(free) and r"v \neq 0" in latex(free)
    assert str(pickle.loads(pickle.dumps(free))) == str(free)
    assert str(heat_and_burgers(Ne)) == "[{u_xx - u*u_x - u_t = 0}]"
    assert str(da.eliminate(f.diff(t) - g, f)) == "[{}]"
