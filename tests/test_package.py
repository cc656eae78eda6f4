import ast
import inspect
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import sympy_diffalg

ROOT = Path(__file__).parent.parent
LAYERS = [
    "errors",
    "moved",
    "kernel",
    "elimination",
    "runtime",
    "special",
    "algebra",
    "fields",
    "singular",
    "subalgebras",
    "linear",
    "series",
    "symmetries",
    "conservation",
    "solvers",
    "dae",
    "models",
]


PACKAGE = ROOT / "sympy_diffalg"
TREES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts): ast.parse(path.read_text("utf-8"))
    for path in sorted(PACKAGE.rglob("*.py"))
    if path.name != "__init__.py"
}


def own_imports(module):
    """The package's modules that one imports, those inside functions and conditions included."""
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = [*module.split(".")[: -node.level], *filter(None, [node.module])]
            names = [".".join(base), *(".".join([*base, alias.name]) for alias in node.names)]
            yield from (name for name in names if name in TREES)


def foreign_imports(module):
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def layer(module):
    return LAYERS.index(module.split(".")[0])


def test_imports_point_down():
    for module in TREES:
        assert all(layer(other) <= layer(module) for other in own_imports(module)), module
        if module.startswith(("kernel", "elimination")):
            assert not any(name.startswith("sympy") for name in foreign_imports(module)), module


def test_no_files_import_each_other_in_a_circle():
    graph = {module: set(own_imports(module)) for module in TREES}
    assert "algebra.ring" in graph["algebra.conversion.reading"]
    assert len(list(TopologicalSorter(graph).static_order())) == len(TREES)


def test_upper_folders_use_no_private_member_of_a_ring_or_a_chain():
    private = {"_alphabet", "_chain", "_ring", "_system", "_wrap", "_cases"}
    for module in (m for m in TREES if layer(m) > LAYERS.index("algebra")):
        for node in ast.walk(TREES[module]):
            if isinstance(node, ast.Attribute) and node.attr in private:
                assert isinstance(node.value, ast.Name) and node.value.id == "self", module


def test_private_names_of_sympy_stay_in_one_file():
    private = {"_from_args", "_prec", "_settings", "_use_unicode", "_mhash", "_subs", "_mpf_"}
    for module in set(TREES) - {"algebra.sympy_internals"}:
        for name in foreign_imports(module):
            assert "._" not in name and not name.startswith("sympy.solvers"), module
        used = {node.attr for node in ast.walk(TREES[module]) if isinstance(node, ast.Attribute)}
        assert not used & private, module


def test_a_sympy_without_those_names_disables_only_their_features():
    code = """
import pytest, sympy
from sympy.solvers import deutils
from sympy.solvers.ode import ode, single
del deutils._preprocess, single.SingleODESolver, ode.solve_ics
import sympy_diffalg
x = sympy.Symbol("x"); y = sympy.Function("y")(x)
assert len(sympy_diffalg.rosenfeld_groebner(y.diff(x)**2 - 4*y)) == 2
with pytest.raises(NotImplementedError, match="register_hints needs"):
    sympy_diffalg.register_hints()
"""
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0


def test_public_names_have_examples_and_a_reference():
    reference = "".join(page.read_text("utf-8") for page in (ROOT / "doc" / "reference").iterdir())
    assert all(f":: sympy_diffalg.{name}\n" in reference for name in sympy_diffalg.__all__)
    for name in sympy_diffalg.__all__:
        assert ">>>" in inspect.getdoc(getattr(sympy_diffalg, name)), name


def test_public_functions_explain_each_parameter_and_their_result():
    for name in sympy_diffalg.__all__:
        if (
            inspect.isfunction(function := getattr(sympy_diffalg, name))
            and name != "register_hints"
        ):
            doc = inspect.getdoc(function)
            section = doc.partition("\nParameters\n==========\n\n")[2].partition("\n\n")[0]
            heads = (line.partition(" : ")[0] for line in section.splitlines() if line[0] != " ")
            listed = {word for head in heads for word in head.split(", ")}
            assert listed == set(inspect.signature(function).parameters), name
            assert "\nReturns\n=======\n" in doc, name


def test_the_notebook_runs():
    nbclient, nbformat = map(pytest.importorskip, ("nbclient", "nbformat"))
    notebook = nbformat.read(ROOT / "doc" / "examples" / "tour.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": str(ROOT)}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert sum("text/latex" in output.get("data", {}) for output in outputs) >= 3
    assert any("branches" in output.get("text", "") for output in outputs)


def test_one_file_calls_the_solvers_of_sympy():
    names = {"dsolve", "pdsolve", "solve", "integrate"}
    for module in set(TREES) - {"solvers.bridge"}:
        for node in ast.walk(TREES[module]):
            if isinstance(node, ast.ImportFrom) and node.module == "sympy":
                assert not names & {alias.name for alias in node.names}, module
            if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "sympy":
                assert node.attr not in names, module
