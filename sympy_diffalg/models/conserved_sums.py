"""Sums of states that the rates conserve, as the totals of a reaction network are.

Such a sum is a constant of the experiment. If the starts are unknown, then so is this constant, and
it may replace one of its states. The smaller model has the same outputs, since its starts and
totals correspond one to one to the old starts. Its input-output equations have a lower order, and
are often far shorter.
"""

from __future__ import annotations

from sympy import Add, Expr, Matrix, Symbol, Tuple, expand

from .state_space import StateSpaceModel, of_checked_parts


def conserved_sums(rates: dict[Expr, Expr]) -> list[dict[Expr, Expr]]:
    """The rational combinations of states whose rates cancel, in echelon form."""
    terms = [expand(f).as_coefficients_dict() for f in rates.values()]
    monomials = list(dict.fromkeys(m for row in terms for m in row))
    matrix = Matrix([[row.get(m, 0) for row in terms] for m in monomials]).to_DM(field=True)
    rows = matrix.nullspace().rref()[0].to_Matrix().tolist()
    return [{x: c for x, c in zip(rates, row, strict=True) if c} for row in rows]


def with_totals(model: StateSpaceModel) -> StateSpaceModel | None:
    """The model with a parameter for each conserved sum, if it has any. No start may be given."""
    measured, rates = Tuple(*model.outputs.values()), model.states
    moving = sorted((x for x, f in rates.items() if f != 0), key=measured.has)
    rule = {}
    for law in conserved_sums({x: rates[x] for x in moving}) if moving else ():
        first, *others = law
        rule[first] = Symbol(f"total with {first.name}") - Add(*(law[x] * x for x in others))
    if not rule:
        return None
    kept = Tuple(*((x, f.xreplace(rule)) for x, f in rates.items() if x not in rule))
    return of_checked_parts(kept, model.args[1].xreplace(rule), *model.args[2:])
