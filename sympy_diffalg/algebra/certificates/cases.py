"""Several certificates, for cases that together hold all solutions."""

from __future__ import annotations

from typing import Any

from sympy import Basic, Eq, Expr, Ne, Tuple

from ..base import Structure, Substitution
from ..conversion.systems import expression, relations
from ..jet import in_jets
from ..text.printing import Row, Summarized
from .certificate import Certificate
from .layout import PrintedInSections, Section


class ProofByCases(Summarized, PrintedInSections, Structure):
    """A certificate for each case of a tree of splits into ``q != 0`` and ``q = 0``.

    It comes from ``RadicalDifferentialIdeal.certificate(p, cases=True)``.

    Parameters
    ==========

    p
        The consequence.
    equations
        The expressions that the system sets to zero.
    inequations
        The expressions that the proof takes to be nonzero in every case.
    cases
        Pairs of a list of ``Eq`` and ``Ne``, and a certificate. The equations of that are those of
        the system, followed by those of the case.

    Examples
    ========

    >>> from sympy import Function, Symbol
    >>> from sympy_diffalg import rosenfeld_groebner
    >>> x = Symbol("x")
    >>> y = Function("y")(x)
    >>> proof = rosenfeld_groebner(y.diff(x)**2 - 4*y).certificate(y.diff(x, 3), cases=True)
    >>> [conditions for conditions, certificate in proof.cases]
    [[Ne(Derivative(y(x), x), 0)], [Eq(Derivative(y(x), x), 0)]]
    >>> proof.cases[1][1]
    y''' = E1'' where E1 = y'
    >>> proof.check()
    True
    """

    __slots__ = ()
    is_member = True

    def __new__(cls, p: Any, equations: Any, inequations: Any, cases: Any) -> Any:
        sides = (Tuple(*map(expression, side)) for side in (equations, inequations))
        rows = [Tuple(Tuple(*relations(conditions)), proof) for conditions, proof in cases]
        for conditions, proof in rows:
            if not isinstance(proof, Certificate) or not all(r.is_Relational for r in conditions):
                raise TypeError(f"{conditions} and {proof} must be Eq and Ne, and a Certificate")
        return cls._blank(expression(p), *sides, Tuple(*rows))

    @property
    def p(self) -> Expr:
        """What is proved to be zero."""
        return self.args[0]

    @property
    def cases(self) -> list[tuple[list[Basic], Certificate]]:
        """The conditions of each case, with its certificate."""
        return [(list(conditions), proof) for conditions, proof in self.args[3]]

    def check(self) -> bool:
        """Whether the cases leave nothing out, and each certificate proves ``p`` in its case."""
        for conditions, proof in self.cases:
            zero, nonzero = (
                [r.lhs - r.rhs for r in conditions if r.func is kind] for kind in (Eq, Ne)
            )
            if not (
                proof.p == self.p
                and proof.equations == [*self.args[1], *zero]
                and set(proof.inequations) <= {*self.args[2], *nonzero}
                and proof.check()
            ):
                return False
        return _cover([conditions for conditions, _ in self.cases])

    def _substituted(self, substitute: Substitution) -> Any:
        def moved(r: Basic) -> Basic:
            return r.func(
                *(substitute(side).doit(integrals=False) for side in r.args), evaluate=False
            )

        cases = [
            (list(map(moved, conditions)), substitute(proof)) for conditions, proof in self.cases
        ]
        p, equations, inequations = substitute(Tuple(*self.args[:3])).doit(integrals=False)
        return ProofByCases(p, equations, inequations, cases)

    def _sections(self) -> list[Section]:
        sections: list[Section] = []
        for k, (conditions, proof) in enumerate(self.cases, 1):
            rows = [Row(in_jets(r.lhs), r.func is Eq, in_jets(r.rhs)) for r in conditions]
            (_, identity), *others = proof._sections()
            sections += [(f"Case {k}: if", rows), ("then" if rows else "", identity), *others]
        return sections

    def _sizes(self) -> tuple[int, int]:
        return len(self.args[1]), sum(proof._sizes()[1] for _, proof in self.cases)

    def __reduce__(self) -> tuple[Any, ...]:
        return ProofByCases, self.args


def _cover(cases: list[list[Basic]]) -> bool:
    """Whether some lists of conditions are the paths of a whole tree of splits."""
    if not cases or not all(cases):
        return bool(cases)
    sides = cases[0][0].args
    branches = (kind(*sides, evaluate=False) for kind in (Ne, Eq))
    return all(_cover([rest for first, *rest in cases if first == head]) for head in branches)
