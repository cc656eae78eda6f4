"""The completion of determining equations, without the Wronskians at its end.

Most equations have few symmetries. Their determining equations soon leave finitely many free jets,
and a relation among those whose coefficients are long. Dividing by one of them, differentiating
and reducing again builds up a Wronskian of thousands of terms, only to find that every jet in the
relation is zero.

So a row with a long pivot is set aside, and the rest is completed. The rows that were set aside are
then differentiated and reduced, but not by one another, which keeps them short. They are
consequences of the system. If their matrix has full rank on the jets that occur in it, each of
those jets is zero. One minor that is not zero at one point proves that. The conclusion also holds
for special constants, unless all minors vanish there, and ``vanishing`` finds those constants. If
the rank is not full, the shortest pivot is admitted after all.
"""

from __future__ import annotations

from math import inf

from flint import nmod_mat
from sympy import Basic, Expr

from ..elimination.linear import Row
from ..fields.budgets import SEARCH, attempt
from ..fields.elements import ONE, ZERO
from ..fields.field import FunctionField
from ..kernel.field import common_denominator
from ..kernel.modular import primes, sample
from ..kernel.staircase import staircase
from ..linear.pde.system import Arguments, FieldDomain, Form, LinearPDEs
from .vanishing import rank_conditions


class _SparingDomain(FieldDomain):
    """Sets aside the rows whose pivots are sums of more than ``limit`` functions."""

    def __init__(self, field: FunctionField) -> None:
        super().__init__(field)
        self.limit: float = 1
        self.aside: list[Row] = []

    def spread(self, row: Row) -> int:
        lead = self.field.fraction(row[max(row)])[0]
        if lead.terms == 1:
            return 1
        return len(self.field.by_monomials(lead, self.field.varying(lead)))

    def primitive(self, row: Row) -> Row:
        if self.spread(row) <= self.limit:
            return super().primitive(row)
        self.aside.append(row)
        return {}


class SparingPDEs(LinearPDEs):
    """The result holds where no pivot vanishes and the ``constants`` obey no ``exceptions``."""

    def __init__(
        self, field: FunctionField, arguments: Arguments, forms: list[Form], constants: list[Expr]
    ) -> None:
        self._constants, self._domain = constants, _SparingDomain(field)
        self.exceptions: list[list[Basic]] = []
        super().__init__(field, arguments, forms, self._domain)

    def _complete(self, rows: list[Row]) -> None:
        domain = self._domain
        while rows:
            super()._complete(rows)
            rows, domain.aside = list(filter(None, map(self._system.remainder, domain.aside))), []
            if (shortest := min(map(domain.spread, rows), default=0)) > domain.limit:
                zeros = self._zero_jets(sorted(rows, key=domain.spread))
                rows += zeros
                domain.limit = max(domain.limit, 0 if zeros else shortest)
        domain.limit = inf

    def _zero_jets(self, rows: list[Row]) -> list[Row]:
        """A row for each jet that some rows and their derivatives hold, if all those are zero."""
        field, system, prime = self.field, self._system, next(primes())
        leaders = [system.jet(e.lead) for equations in system.equations for e in equations]
        if any(cone.free for cone in staircase(self.order, leaders)):
            return []
        independent, spare, images = list[Row](), list[Row](), list[dict[int, int]]()
        jets: list[int] = []
        for row in (queue := list(rows)):
            tops = dict(zip(row, common_denominator(field.tower, row.values())[0], strict=True))
            row = {n: field.of(p) for n, p in tops.items()}
            # The images only choose the rows.
            images.append({n: p.evaluate(lambda i: sample(prime, i)) for n, p in tops.items()})
            jets = sorted({*jets, *row})
            matrix = nmod_mat([[image.get(n, 0) for n in jets] for image in images], prime)
            if matrix.rank() == len(independent):
                spare.append(row)
                continue
            independent.append(row)
            slopes = (system.diff(row, k) for k in range(len(field.variables)))
            queue += filter(None, map(system.remainder, slopes))
        if len(independent) < len(jets):
            return []
        entries = [[row.get(n, ZERO) for n in jets] for row in (*independent, *spare)]
        if (found := attempt(SEARCH, rank_conditions, field, entries, self._constants)) is None:
            return []
        self.exceptions += found
        return [{n: ONE} for n in jets]
