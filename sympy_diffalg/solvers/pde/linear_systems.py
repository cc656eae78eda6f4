"""Linear systems of PDEs, from SymPy expressions to ``linear.pde_solve`` and back."""

from __future__ import annotations

from typing import NamedTuple

from sympy import Basic, Eq, Expr, count_ops

from ...algebra.answers import Constants, function_names
from ...kernel.jets import JetIndex
from ...linear.function_field import FunctionField
from ...linear.pde_solve import Integration
from ...linear.pde_system import LinearPDEs, coefficients_of, jet_index, written_form


class GeneralSolution(NamedTuple):
    values: dict[Expr, Expr]
    conditions: list[Eq]  # on the new functions in the values


class Inconsistent(Exception):
    pass


def solve_linear_system(
    equations: list[Expr], functions: list[Expr], taken: list[Basic]
) -> GeneralSolution:
    """The terms without an unknown belong to one more unknown, a constant that is 1 in the end."""
    variables = list(
        dict.fromkeys(x for f in sorted(functions, key=lambda f: -len(f.args)) for x in f.args)
    )
    rows = [coefficients_of(p, functions) for p in equations]
    field = FunctionField(variables, [c for row in rows for c in row.values()])
    unit = JetIndex(len(functions), (0,) * len(variables))
    forms = [
        {
            unit if jet == 1 else jet_index(jet, functions, variables): value
            for jet, c in row.items()
            if (value := field.read(c))
        }
        for row in rows
    ]
    arguments = [frozenset(map(variables.index, f.args)) for f in functions]
    system = LinearPDEs(field, [*arguments, frozenset()], forms)
    if unit in system.leaders:
        raise Inconsistent
    solved = Integration(system, has_unit=True)
    one = next(iter(solved.values[-1])).function
    new = [f for group in solved.groups() for f in group if f != one]
    unknowns, conditions = solved.named(new, function_names(taken), Constants(taken))
    values = (written_form(solved.field, value, unknowns) for value in solved.values)
    return GeneralSolution(
        {f: min(e.expand(), e, key=count_ops) for f, e in zip(functions, values, strict=False)},
        conditions,
    )
