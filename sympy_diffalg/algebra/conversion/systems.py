"""The forms in which equations and systems may be given."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from sympy import And, Basic, Eq, Expr, Float, MatrixBase, MatrixExpr, Ne, Poly, S, ode_order
from sympy.core.function import UndefinedFunction
from sympy.core.relational import Relational

from ..base import Structure, strict
from ..jet import Jet
from ..ranking import read_unknown, read_unknowns
from ..ring import DifferentialRing, deepened, infer_ring, unknown_functions, widened
from .entry import entered
from .sizes import check_expression


def expression(value: Any) -> Expr:
    """The ``Expr`` of a polynomial or a fraction; of an ``Eq``, the difference of its sides."""
    if isinstance(value, bool):
        raise TypeError(
            f"got the Python value {value}, which comes from == or !=; write Eq(a, b) or Ne(a, b)"
        )
    if isinstance(value, UndefinedFunction):
        read_unknown(value)
    value = strict(value)
    if isinstance(value, Poly | Structure) and hasattr(value, "as_expr"):
        return value.as_expr() if isinstance(value, Structure) else entered(value.as_expr())
    if isinstance(value, Eq):
        return expression(value.lhs) - expression(value.rhs)
    if value is S.true or value is S.false:
        return S.Zero if value else S.One
    if isinstance(value, Relational) and not isinstance(value, Ne):
        raise ValueError(
            f"the inequality {value} has no meaning over the complex numbers; "
            f"leave it out, or use Ne({value.lhs}, {value.rhs})"
        )
    if not isinstance(value, Expr) or value.is_Matrix:
        raise TypeError(f"{value} is not a scalar expression or an equation")
    kinds = set(map(type, check_expression(value)))
    return entered(value) if any(issubclass(kind, (Float, Jet)) for kind in kinds) else value


def relations(system: Any) -> list[Basic]:
    """A system as a flat list of ``Expr``, ``Eq`` and ``Ne``."""
    if isinstance(system, dict):
        raise TypeError("a system cannot be a dict; write [Eq(k, v) for k, v in system.items()]")
    if isinstance(system, Structure) and hasattr(system, "inequations"):
        return [*system.equations, *(Ne(h, 0, evaluate=False) for h in system.inequations)]
    if isinstance(system, Structure) and hasattr(system, "__iter__"):
        raise TypeError("a decomposition is a union of cases, not a system; pass one of its chains")
    if isinstance(system, And):
        system = system.args
    if isinstance(system, Eq) and system.lhs.is_Matrix:
        system = system.lhs - system.rhs
    if isinstance(system, MatrixExpr):
        system = system.as_explicit()
    if isinstance(system, MatrixBase) or (
        hasattr(system, "__iter__") and not isinstance(system, str | type)
    ):
        found = [relation for part in system for relation in relations(part)]
        return sorted(found, key=Basic.sort_key) if isinstance(system, set | frozenset) else found
    if isinstance(system, Eq | Ne):
        return [system.func(expression(system.lhs), expression(system.rhs), evaluate=False)]
    return [expression(system)]


def read_relations(system: Any, ranking: Any = None) -> tuple[list[Basic], Any]:
    """The relations of a system, and a ranking: by default that of its chains and polynomials."""
    parts = list(system) if isinstance(system, list | tuple | Iterator) else [system]
    given = relations(parts)
    if ranking is None:
        rings = list(dict.fromkeys(part.ring for part in parts if isinstance(part, Structure)))
        if len(rings) > 1:
            raise ValueError(f"the system mixes {rings[0]} and {rings[1]}; give a ranking")
        if rings:
            ranking = widened(rings[0], given)
    return given, ranking


def read_system(
    system: Any, ranking: Any, arbitrary: Any = ()
) -> tuple[list[Basic], DifferentialRing]:
    """The relations of a system and their ring."""
    given, ranking = read_relations(system, ranking)
    return given, deepened(infer_ring(given, ranking, arbitrary), given)


def default_unknowns(given: list[Basic]) -> list[Expr]:
    """As in SymPy: if there are too few equations, a function without a derivative is given."""
    equations = [expression(p) for p in given if not isinstance(p, Ne)]
    functions = unknown_functions(given)
    if len(equations) >= len(functions):
        return functions
    return [f for f in functions if any(ode_order(p, f) for p in equations)]


def read_unknowns_of(system: Any, func: Any) -> tuple[list[Basic], list[Expr]]:
    """The relations and the unknowns of a differential system."""
    given = relations(system)
    unknowns = default_unknowns(given) if func is None else read_unknowns(func)
    if not unknowns or all(isinstance(p, Ne) for p in given):
        raise ValueError(f"{system} is no differential equation; write an unknown as u(x, t)")
    return given, unknowns
