"""The values of the constants at which the defects of some conditions vanish.

SymPy's ``solve`` takes numbers such as ``sin(2)`` and ``2*sin(1)*cos(1)`` for unrelated. So it may
call consistent conditions contradictory, or miss that a boundary problem has a whole family of
solutions. Here the zero test decides which conditions are independent, and SymPy gets only those.
The caller checks each candidate against all conditions.
"""

from __future__ import annotations

from flint import acb_mat
from sympy import Expr, Poly, Symbol, Tuple, together

from ...algebra.functions.enclosure import enclosure, is_nonzero, sample_point
from ...algebra.functions.zero import is_zero
from ...algebra.roots import all_roots
from .. import bridge


def _is_seen_regular(rows: list[list[Expr]]) -> bool:
    """Whether a ball around the determinant at one point excludes zero."""
    entries, n = Tuple(*(entry for row in rows for entry in row)), len(rows)
    if len(entries) != n * n or (point := sample_point(entries, 0)) is None:
        return False
    balls = [ball for entry in entries if (ball := enclosure(entry, point)) is not None]
    return len(balls) == n * n and is_nonzero(acb_mat(n, n, balls).det())


def have_one_solution(defects: list[Expr], constants: list[Symbol]) -> bool:
    """Whether they are linear, with a square matrix that is seen to be regular."""
    rows = [[d.diff(c) for c in constants] for d in defects]
    return not any(e.has(*constants) for row in rows for e in row) and _is_seen_regular(rows)


def _independent(rows: list[list[Expr]]) -> list[tuple[int, int]] | None:
    """The rows and columns of a largest regular submatrix; None if the zero test cannot tell."""
    if _is_seen_regular(rows):  # the usual case, which spares the swell of an elimination
        return [(i, i) for i in range(len(rows))]
    rest, found = dict(enumerate(rows)), []
    for j in range(len(rows[0])):
        is_open = False
        for i, pivot in rest.items():
            if (answer := is_zero(pivot[j])) is False:
                found.append((i, j))
                rest = {
                    k: [a * pivot[j] - b * row[j] for a, b in zip(row, pivot, strict=True)]
                    for k, row in rest.items()
                    if k != i
                }
                break
            is_open |= answer is None
        else:
            if is_open:
                return None
    return found


def candidates(defects: list[Expr], constants: list[Symbol]) -> list[dict[Symbol, Expr]]:
    """Values that may fit. If the defects are linear, or rational in one constant, no others do."""
    if not (defects := [d for d in defects if d.has(*constants)]):
        return [{}]
    rows = [[d.diff(c) for c in constants] for d in defects]
    if not any(entry.has(*constants) for row in rows for entry in row):
        if (places := _independent(rows)) == []:
            return [{}]
        if places is not None:
            defects, constants = (
                [defects[i] for i, _ in sorted(places)],
                [constants[j] for _, j in places],
            )
    elif len(constants) == 1 and all(d.is_rational_function(*constants) for d in defects):
        tops = (together(d).as_numer_denom()[0] for d in defects)
        if not (defects := [top for top in tops if is_zero(top) is not True][:1]):
            return [{}]
        if is_zero(defects[0].diff(*constants)):
            return []
        # From the third degree on, SymPy's roots may be wrong, or only those that have a formula.
        if (p := Poly(defects[0], *constants)).degree() > 2:
            factors = (f.as_expr() for f, _ in p.factor_list()[1])
            return [{p.gen: root} for f in factors for root in all_roots(f, p.gen)]
    else:
        found = bridge.solve(defects, constants)
        if found or len(defects) <= len(constants):
            return found
        return bridge.solve(defects[: len(constants)], constants)
    if not (found := bridge.solve(defects, constants)):
        raise NotImplementedError(f"{defects} could not be solved for {constants}")
    return found
