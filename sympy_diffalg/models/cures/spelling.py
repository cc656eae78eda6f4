"""Formulas after a change of coordinates, written as a modeller would."""

from __future__ import annotations

from math import inf

from sympy import (
    Add,
    Dummy,
    Expr,
    Mul,
    S,
    Symbol,
    Tuple,
    count_ops,
    expand_log,
    expand_power_base,
    together,
)
from sympy.core.function import AppliedUndef

from ...algebra.conversion.reading import Fraction, Reader
from ...algebra.conversion.writing import Writer
from ...algebra.ring import DifferentialRing
from ...kernel.groebner.fibre import Quotient
from ...kernel.polynomial import Polynomial
from ...kernel.reduction import lowest_terms, product
from ..routes.input_output import expand_in

_FAMILIAR = 2  # the operations that it is worth to keep the modeller's own spelling


def variables_in(expr: Expr) -> set[Expr]:
    return {*expr.free_symbols, *expr.atoms(AppliedUndef)}


def split(expr: Expr, positive: list[Expr]) -> Expr:
    """With some positive variables taken out of the powers and logarithms of products."""
    names = {v: Dummy(positive=True) for v in positive if v.is_positive is not False}
    expr = expr.xreplace(names).replace(
        lambda e: e.is_Pow and not e.exp.is_Integer and e.base.is_Add,
        lambda e: e.base.factor() ** e.exp if e.base.factor().is_Mul else e,
    )
    expr = expand_log(expand_power_base(expr))
    return expr.xreplace({name: v for v, name in names.items()})


def terms_of(expr: Expr) -> list[Expr]:
    """The terms, after products are multiplied out. Powers and denominators stay whole."""
    if expr.is_Add:
        return [term for part in expr.args for term in terms_of(part)]
    sums = [f for f in expr.args if f.is_Add] if expr.is_Mul else []
    if len(sums) != 1:
        return [expr]
    rest = Mul(*(f for f in expr.args if not f.is_Add))
    return [rest * term for term in terms_of(sums[0])]


def _termwise(expr: Expr) -> Expr:
    """Each term with its own factors cancelled, which keeps the spelling of its functions."""
    sums = [f for f in Mul.make_args(expr) if f.is_Add]
    inner = sums[0] if len(sums) == 1 else expr
    return Add(*(together(term * (expr / inner)) for term in Add.make_args(inner)))


def _has_more_minus_signs(p: Polynomial) -> bool:
    return 2 * sum(c < 0 for c in p.raw.coeffs()) > p.terms


class Speller:
    """Exact arithmetic on some formulas, in which each elementary function is a symbol."""

    def __init__(self, formulas: list[Expr], t: Symbol) -> None:
        self.t, atoms = t, sorted(Tuple(*formulas).atoms(AppliedUndef), key=Expr.sort_key)
        self.starts = {f: Symbol(f"start {f}") for f in atoms if not f.has(t)}
        functions = [f for f in atoms if f.has(t)]
        formulas = [e.xreplace(self.starts) for e in formulas]
        ring = DifferentialRing([t], [functions] if functions else [], formulas)
        self.reader, self.writer = Reader(ring), Writer(ring)

    def _atom(self, slot: int) -> Expr:
        return self.writer.atom(self.reader.space.variables[slot])

    def _factored(self, f: Quotient, *more: Expr) -> Expr:
        """As a product, if that is shorter, and with some more factors."""

        def written(p: Polynomial) -> Expr:
            if p.terms < 2:
                return self.writer.expr(p)
            powers = {h.canonical(): e for h, e in p.all_powers().items()}
            unit = p / product(p.space, (h**e for h, e in powers.items()))
            factors = (self.writer.expr(h) ** e for h, e in {unit: 1, **powers}.items())
            return min(Mul(*factors), self.writer.expr(p), key=count_ops)

        top, under = lowest_terms(*f)
        top, under = (-top, -under) if _has_more_minus_signs(under) else (top, under)
        sign = -1 if _has_more_minus_signs(top) else 1
        return Mul(sign, *more, written(top * sign), 1 / written(under))

    def _collected(self, f: Quotient) -> Expr:
        """With one term for each monomial in the functions of time."""
        top, under = lowest_terms(*f)
        parts = expand_in(top, [i for i in top.degrees if self._atom(i).has(self.t)])
        return Add(
            *(
                self._factored((p, under), *(self._atom(i) ** e for i, e in powers))
                for powers, p in parts.items()
            )
        )

    def _divided(self, f: Quotient) -> Expr:
        """With the terms set apart that the denominator divides, such as a linear decay."""
        top, under = lowest_terms(*f)
        varying = [i for i in (top * under).degrees if self._atom(i).has(self.t)]
        whole, unit = top * 0, top**0
        if inner := [i for i in varying if under.degree(i)]:
            i = min(inner, key=lambda i: (under.head(i).terms, self._atom(i).sort_key()))
            lead, degree = under.head(i), under.degree(i)
            while top.degree(i) >= degree:
                term = top.head(i) * Polynomial.power(top.space, i, top.degree(i) - degree)
                top, whole, unit = top * lead - term * under, whole * lead + term, unit * lead
        return Add(*(self._collected(g) for g in ((whole, unit), (top, under * unit)) if g[0]))

    def _by_denominators(self, expr: Expr) -> Expr:
        """The terms with the same varying denominator are added, such as those of one flux."""
        groups: dict[frozenset[Polynomial], Fraction] = {}
        for term in terms_of(expr):
            f = Fraction(*lowest_terms(*self.reader.fraction(term)))
            factors = f.denominator.all_factors()
            key = frozenset(h for h in factors if any(self._atom(i).has(self.t) for i in h.degrees))
            groups[key] = groups[key] + f if key in groups else f
        return Add(*map(self._collected, groups.values()))

    def shortest(self, expr: Expr, *, bonus: float = 0, is_rate: bool = False) -> Expr:
        """A short form without variables that cancel.

        The given form counts as shorter by the ``bonus``. A rate is rather a sum than a product.
        """
        expr, extra = expr.xreplace(self.starts), _FAMILIAR * is_rate
        if not (whole := self.reader.fraction(expr)).numerator:
            return S.Zero
        needed = variables_in(collected := self._collected(whole)) | {self.t}
        forms = [(expr, -bonus)]
        if bonus < inf or variables_in(expr) - needed:
            forms += [(_termwise(expr), -min(bonus, _FAMILIAR))]
            forms += [(self._by_denominators(expr), 0), (collected, 0)]
            forms += [(self._factored(whole), extra), (self._divided(whole), extra)]
        best, _ = min(
            forms, key=lambda f: (len(variables_in(f[0]) - needed), count_ops(f[0]) + f[1])
        )
        return best.xreplace({name: f for f, name in self.starts.items()})


def short_rates(
    formulas: list[Expr], t: Symbol, old: list[Expr], *, is_familiar: bool
) -> list[Expr]:
    """Those among the ``old`` ones change only if a variable cancels from them."""
    speller, bonus = Speller(formulas, t), _FAMILIAR if is_familiar else -_FAMILIAR
    return [speller.shortest(e, bonus=inf if e in old else bonus, is_rate=True) for e in formulas]


def is_mostly_negative(expr: Expr, t: Symbol) -> bool:
    """Whether its negative is the more natural quantity, since more of its terms are positive."""
    speller = Speller([expr], t)
    top, under = lowest_terms(*speller.reader.fraction(expr.xreplace(speller.starts)))
    return _has_more_minus_signs(top * -1 if _has_more_minus_signs(under) else top)
