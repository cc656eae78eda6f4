"""Closed forms for a system: decompose, solve each chain from the bottom up, and verify.

Under an elimination ranking, the lowest equations of a chain involve one function alone. They are
solved, the result is put into the next equations, and so on upwards. The constants of each step are
parameters of the next.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from sympy import Add, Basic, Expr, Function, Ne, S, Symbol, count_ops, together
from sympy.core.function import AppliedUndef

from ...algebra.chain import RegularDifferentialChain, kernel_chain
from ...algebra.conversion.answers import Constants, new_constants
from ...algebra.conversion.equations import Equations
from ...algebra.conversion.reading import Reader
from ...algebra.conversion.systems import expression
from ...algebra.elimination import change_ranking, prime_components
from ...algebra.functions.definitions import depends_on_a_sign
from ...algebra.functions.zero import is_zero
from ...algebra.ideal import rosenfeld_groebner
from ...algebra.ranking import Ranking
from ...algebra.ring import DifferentialRing
from ...errors import UndecidedError
from ...fields.substitution import residual
from ..conditions.fitting import Solution
from ..driver import explicit_solutions
from ..verify import satisfies


class _NoClosedForm(Exception):
    pass


class SystemSolver:
    """A system for some functions. Its other functions are taken as given."""

    def __init__(self, system: list[Basic], functions: list[Expr], ring: DifferentialRing) -> None:
        self.system, self.functions, self.variables = system, functions, ring.derivations
        self.given = [*(f for f in ring.unknowns if f not in functions), *ring.ranking.arbitrary]
        self.equations = [expression(p) for p in system if not isinstance(p, Ne)]
        # What occurs most goes lowest: the others tend to be expressed through it.
        terms = [term for p in self.equations for term in Add.make_args(p.expand())]
        self.order = sorted(functions, key=lambda f: sum(term.has(f) for term in terms))
        self.ideal = prime_components(
            rosenfeld_groebner(system, self._ring(self.order), method="direct")
        )

    def _ring(self, unknowns: list[Expr]) -> DifferentialRing:
        order = "lex" if len(self.variables) > 1 else "grlex"
        return DifferentialRing(
            self.variables, Ranking(unknowns, order=order, arbitrary=self.given)
        )

    def solve(self) -> tuple[list[Solution], list[RegularDifferentialChain]]:
        """The families that are found, and the chains that have no closed form."""
        families: list[Solution] = []
        unsolved = []
        for chain in self.ideal:
            if families and depends_on_a_sign(Reader.on(chain.ring, kernel_chain(chain).fork())):
                continue  # y = 0 solves y' = y**a for some values of a, but not for generic ones
            for attempt in self._rankings(chain):
                try:
                    found = [self._verified(s) for s in self._families(attempt)]
                except _NoClosedForm:
                    continue
                families += found
                break
            else:
                unsolved.append(chain)
        return families, unsolved

    def _rankings(self, chain: RegularDifferentialChain) -> Iterator[RegularDifferentialChain]:
        yield chain
        for lowest in self.order[-2:-5:-1]:
            others = [f for f in self.order if f != lowest]
            yield from change_ranking(chain, self._ring([*others, lowest]))[:1]

    def _families(self, chain: RegularDifferentialChain) -> list[Solution]:
        start = {f: f for f in self.functions}
        if len(self.variables) > 1:
            return self._integrate_pde(chain, start)
        families = [start]
        for p, leader in zip(chain.equations[::-1], chain.leaders[::-1], strict=True):
            f = leader.expr if leader.is_Derivative else leader
            if f not in start:
                raise _NoClosedForm
            extended = []
            for known in families:
                equation = together(residual(p, known)).as_numer_denom()[0]
                roots = self._roots(equation, f, known)
                extended += [{**known, f: root} for root in roots]
            families = extended
        return families

    def _roots(self, p: Expr, f: Expr, known: Solution) -> list[Expr]:
        # The known functions may be long, and SymPy's root finder would factor them.
        if (
            not Equations([p], [f]).orders[f]
            and not (lead := p.diff(f)).has(f)
            and is_zero(lead) is False
        ):
            return [-p.xreplace({f: S.Zero}) / lead]
        if not (roots := explicit_solutions(p, f, [*self.system, *known.values()])):
            raise _NoClosedForm
        return roots

    def _integrate_pde(self, chain: RegularDifferentialChain, known: Solution) -> list[Solution]:
        """Solve the lowest equation that is an ODE. Its constants are functions of the rest."""
        if not chain.equations:
            return [known]
        for p, leader in zip(chain.equations[::-1], chain.leaders[::-1], strict=True):
            f = leader.expr if leader.is_Derivative else leader
            jets = list(Equations([p], [f]).names)[1:]
            along = {x for jet in jets for x in jet.variables}
            if len(along) <= 1 and f in chain.ring.unknowns:
                break
        else:
            raise _NoClosedForm
        # SymPy solves for a function of one variable; the other variables are constants to it.
        plain = Function("_f")(*along) if along else f
        names = {**{jet: plain.diff(*jet.variables) for jet in jets}, f: plain}
        context = {**known, **{g: g for g in (*chain.ring.unknowns, *self.variables)}}
        families = []
        for root in self._roots(p.xreplace(names), plain, context):
            rest = [x for x in f.args if x not in along]
            used = {g.name for g in chain.ring.unknowns}
            fresh = (name for k in range(10**6) if (name := f"_F{k}") not in used)
            constants = new_constants([root], [p, *context.values()])
            new = {
                c: Function(next(fresh))(*rest) if rest else Symbol(next(fresh)) for c in constants
            }
            step = {f: root.xreplace(new)}
            unknowns = [h for g in chain.ring.unknowns for h in (new.values() if g == f else [g])]
            try:
                system = [residual(q, step) for q in chain.equations]
                system += [Ne(residual(h, step), 0, evaluate=False) for h in chain.inequations]
                parts = prime_components(rosenfeld_groebner(system, self._ring(unknowns)))
            except (ValueError, UndecidedError):
                raise _NoClosedForm from None
            further = {g: residual(e, step) for g, e in known.items()}
            families += [s for part in parts for s in self._integrate_pde(part, further)]
        return families

    def _verified(self, solution: Solution) -> Solution:
        """The solution with its constants named in order, once it is seen to solve the system."""
        if not satisfies(self.equations, solution):
            raise _NoClosedForm
        values, constant = list(solution.values()), Constants([*self.system, *self.functions])
        names: dict[Any, Expr] = {
            c: constant() for c in new_constants(values, [*self.system, *self.functions])
        }
        free = {g for e in values for g in e.atoms(AppliedUndef) if g.name.startswith("_F")}
        taken = {g.name for p in self.system for g in p.atoms(AppliedUndef)}
        fresh = (name for k in range(1, 10**6) if (name := f"F{k}") not in taken)
        names |= {g: Function(next(fresh))(*g.args) for g in sorted(free, key=str)}
        return {f: min(e.expand(), e, key=count_ops).xreplace(names) for f, e in solution.items()}
