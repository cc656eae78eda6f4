"""Every use of a name that SymPy does not promise to keep.

Nothing private is imported when this module loads. Each function looks its name up when it is
called, and then either falls back on public means or says which feature is lost. So a new SymPy
can make the package slower, or disable a feature, but cannot break its import.

The hooks that SymPy asks its subclasses and printers to use, such as ``_eval_derivative``,
``_latex`` and ``printer._print``, are not private in this sense.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import sympy
from sympy import Basic, Eq, Expr, Float, Symbol


def _lookup(module: str, name: str, feature: str) -> Any:
    try:
        return getattr(import_module(module), name)
    except (ImportError, AttributeError):
        raise NotImplementedError(
            f"{feature} needs {module}.{name}, which SymPy {sympy.__version__} does not have; "
            "update sympy-diffalg, or use SymPy 1.14"
        ) from None


def from_ordered(operation: Any, args: Sequence[Expr]) -> Expr:
    """An ``Add`` or a ``Mul`` of commuting arguments that are in SymPy's order already."""
    if build := getattr(operation, "_from_args", None):
        return build(args, True)
    return operation(*args)


def without_args(cls: Any) -> Any:
    """An instance of a subclass of ``Basic`` that provides its arguments itself."""
    obj = object.__new__(cls)
    slots = {"_assumptions": getattr(cls, "default_assumptions", None), "_mhash": None}
    for name, value in slots.items():
        if hasattr(cls, name):
            setattr(obj, name, value)
    return obj


def substitute_one(expr: Basic, old: Any, new: Any, **hints: Any) -> Any:
    """One step of ``subs``, without the preparation of its arguments."""
    return getattr(expr, "_subs", expr.subs)(old, new, **hints)


def is_double(number: Float) -> bool:
    """Whether a number has the precision of Python's ``float``."""
    return bool(getattr(number, "_prec", 53) == 53)


def uses_unicode(printer: Any) -> bool:
    return bool(getattr(printer, "_use_unicode", False))


@contextmanager
def symbol_names(printer: Any, names: dict[Symbol, str]) -> Iterator[None]:
    """Let a LaTeX printer use these names, where the user has chosen none."""
    settings = getattr(printer, "_settings", {})
    before = settings.get("symbol_names", {})
    settings["symbol_names"] = names | before
    try:
        yield
    finally:
        settings["symbol_names"] = before


def add_ode_hints(
    hints: Sequence[str], solve: Callable[[Expr, Expr, str], list[Eq]], on_request: Sequence[str]
) -> None:
    """Enter methods in the tables of ``sympy.dsolve``. No solution means that one does not apply.

    SymPy takes the first match for the general solution, so its search skips ``on_request``.
    """
    base = _lookup("sympy.solvers.ode.single", "SingleODESolver", "register_hints")
    known = _lookup("sympy.solvers.ode.single", "solver_map", "register_hints")
    names = _lookup("sympy.solvers.ode.ode", "allhints", "register_hints")

    def matches(self: Any) -> bool:
        self.found = solve(self.ode_problem.eq, self.ode_problem.func, self.hint)
        return bool(self.found)

    class SolverMap(dict[str, Any]):
        def __iter__(self) -> Iterator[str]:
            return (hint for hint in super().__iter__() if hint not in on_request)

    methods = {
        "has_integral": False,
        "_matches": matches,
        "_get_general_solution": lambda self, simplify_flag=True: self.found,
    }
    solvers = SolverMap(known.items())
    solvers.update({hint: type(hint, (base,), {**methods, "hint": hint}) for hint in hints})
    for module in ("sympy.solvers.ode.single", "sympy.solvers.ode.ode"):
        vars(import_module(module))["solver_map"] = solvers
    for module in ("sympy.solvers.ode", "sympy.solvers.ode.ode"):
        vars(import_module(module))["allhints"] = tuple(dict.fromkeys((*names, *hints)))
