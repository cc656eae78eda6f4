"""Linear systems of ODEs or PDEs, from SymPy expressions to ``linear.pde_solve`` and back."""

from __future__ import annotations

from typing import NamedTuple

from sympy import Add, Basic, CRootOf, Eq, Expr, S, Symbol, count_ops, factor_terms

from ...algebra.conversion.answers import Constants, function_names, new_constants
from ...algebra.conversion.applications import applications
from ...algebra.conversion.equations import Equations
from ...fields.field import FunctionField
from ...fields.presenter import shorter
from ...fields.substitution import residual
from ...kernel.jets import JetIndex
from ...linear.pde.integration import Integration
from ...linear.pde.system import LinearPDEs, jet_index, written_form
from ..driver import explicit_solutions

_LONG = 150  # operations in an expression that is not worth multiplying out


class GeneralSolution(NamedTuple):
    values: dict[Expr, Expr]
    conditions: list[Eq]  # on the new functions in the values


def _tidy(e: Expr) -> Expr:
    return e if count_ops(e) > _LONG else min(e.expand(), e, key=count_ops)


class Inconsistent(Exception):
    pass


def solve_linear_system(
    equations: list[Expr], functions: list[Expr], taken: list[Basic], *, solves_odes: bool = True
) -> GeneralSolution:
    """The terms without an unknown belong to one more unknown, a constant that is 1 in the end."""
    variables = list(
        dict.fromkeys(x for f in sorted(functions, key=lambda f: -len(f.args)) for x in f.args)
    )
    rows = Equations(equations, functions).rows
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
    solved = Integration(system, has_unit=True, solves_odes=solves_odes)
    one = next(iter(solved.values[-1])).function
    new = [f for group in solved.groups() for f in group if f != one]
    unknowns, conditions = solved.named(new, function_names(taken), Constants(taken))
    values = (written_form(solved.field, value, unknowns) for value in solved.values)
    return GeneralSolution(
        {f: _tidy(e) for f, e in zip(functions, values, strict=False)},
        conditions,
    )


def by_cyclic_vector(equations: list[Expr], functions: list[Expr]) -> dict[Expr, Expr]:
    """For ODEs. Eliminations leave an equation for one function, which gives all the others."""
    values, conditions = solve_linear_system(equations, functions, equations, solves_odes=False)
    pending, known = [s.lhs - s.rhs for s in conditions], {a.base for a in applications(*equations)}
    while pending:
        unknowns = [{a.base for a in applications(p)} - known for p in pending]
        if (k := next((k for k, own in enumerate(unknowns) if len(own) == 1), None)) is None:
            values, conditions = solve_linear_system(equations, functions, equations)
            return {} if conditions else values
        (g,) = unknowns[k]
        if (
            len(
                found := explicit_solutions(
                    pending.pop(k), g, [*equations, *values.values(), *pending]
                )
            )
            != 1
        ):
            return {}
        values = {f: residual(e, {g: found[0]}) for f, e in values.items()}
        pending = [residual(p, {g: found[0]}) for p in pending]
    constants = new_constants(list(values.values()), equations)
    return {f: _by_constants(e, constants, *f.args) for f, e in values.items()}


def _by_constants(e: Expr, constants: list[Symbol], x: Symbol) -> Expr:
    parts = {c: e.diff(c) for c in constants} | {
        S.One: e.xreplace(dict.fromkeys(constants, S.Zero))
    }
    if any(part.has(*constants) for part in parts.values()):
        return e
    short = {
        c: factor_terms(part)
        if part.has(CRootOf) or count_ops(part) > _LONG
        else shorter(part, [x])
        for c, part in parts.items()
    }
    return _tidy(Add(*(c * part for c, part in short.items())))
