"""The algebraic rules of SBML, as assignments.

Such a rule says that a formula is zero. The file does not say which id it determines: that is one
which may vary, and which no other rule and no reaction changes (SBML Level 3 Version 2, section
4.9.2). A rule with one such unknown is solved first, and may leave another rule with only one. What
remains must be a regular linear system. A rule that is not linear has several solutions, among
which the file does not choose, and so is refused.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping

from sympy import Expr, Matrix, S, Symbol, Tuple, cancel

from .formulas import ids


def _written_out(formula: Expr, rules: Mapping[str, Expr]) -> Expr:
    for _ in range(len(rules) + 1):
        if not (ruled := {Symbol(name): rules[name] for name in ids(formula) if name in rules}):
            return formula
        formula = formula.xreplace(ruled)
    raise ValueError(f"{min(map(str, ruled))} is defined in terms of itself")


def _solved(equations: list[Expr], names: list[str]) -> dict[str, Expr]:
    shown = ", ".join(f"0 = {e}" for e in equations)
    remedy = "write it as an assignment rule"
    if len(names) != len(equations):
        raise ValueError(
            f"the algebraic rule {shown} must determine one id for each equation, but those that "
            f"may vary are {names}; mark the others as constant, or {remedy}"
        )
    unknowns = list(map(Symbol, names))
    zero = dict.fromkeys(unknowns, S.Zero)
    system = Matrix([e.as_numer_denom()[0] for e in equations])
    if all(e.is_polynomial(*unknowns) for e in system):
        slopes = system.jacobian(unknowns).applyfunc(cancel)
        if not slopes.has(*unknowns) and (determinant := cancel(slopes.det())) != 0:
            values = -slopes.adjugate() * system.xreplace(zero) / determinant
            return dict(zip(names, values, strict=True))
    raise ValueError(f"the algebraic rule {shown} is no regular linear one for {names}; {remedy}")


def assignments(
    equations: list[Expr], rules: Mapping[str, Expr], free: Collection[str]
) -> dict[str, Expr]:
    """The formulas for those of the ``free`` ids that the equations determine."""
    found: dict[str, Expr] = {}

    def unknowns(*block: Expr) -> list[str]:
        return [name for name in ids(Tuple(*block)) if name in free and name not in found]

    left = [_written_out(e, rules) for e in equations]
    while left:
        block = next(([e] for e in left if len(unknowns(e)) == 1), left)
        found |= _solved(block, unknowns(*block))
        left = [e for e in left if e not in block]
    return found
