import ast
import inspect
from pathlib import Path

import pytest

import sympy_diffalg

ROOT = Path(__file__).parent.parent
LAYERS = [
    "errors",
    "kernel",
    "elimination",
    "runtime",
    "algebra",
    "singular",
    "subalgebras",
    "series",
    "linear",
    "solvers",
    "dae",
    "models",
]


@pytest.mark.parametrize("layer", LAYERS[1:])
def test_imports_point_down(layer):
    for path in (ROOT / "sympy_diffalg" / layer).rglob("*.py"):
        package = path.relative_to(ROOT / "sympy_diffalg").parts[:-1]
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level > len(package):
                assert LAYERS.index(node.module.split(".")[0]) <= LAYERS.index(layer), path
            elif isinstance(node, ast.Import | ast.ImportFrom) and not getattr(node, "level", 0):
                names = [getattr(node, "module", None) or alias.name for alias in node.names]
                uses_sympy = any(name.startswith("sympy") for name in names)
                assert not (uses_sympy and layer in ("kernel", "elimination")), path


def test_public_names_have_examples_and_a_reference():
    reference = (ROOT / "doc" / "api.md").read_text("utf-8")
    results = {"ExplicitODE", "IdentifiabilityResult", "PreparationEquation", "RittAnswer"}
    assert "automodule:: sympy_diffalg" in reference
    for name in set(sympy_diffalg.__all__) - results:
        assert ">>>" in inspect.getdoc(getattr(sympy_diffalg, name)), name


def test_the_notebook_runs():
    nbclient, nbformat = map(pytest.importorskip, ("nbclient", "nbformat"))
    notebook = nbformat.read(ROOT / "doc" / "examples" / "tour.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": str(ROOT)}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert sum("text/latex" in output.get("data", {}) for output in outputs) >= 3
    assert any("branches" in output.get("text", "") for output in outputs)
