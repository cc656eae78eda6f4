"""An identity that proves a consequence of a system, and that anyone can expand."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import reduce
from itertools import count
from math import prod
from typing import Any

from sympy import Add, Dummy, Eq, Expr, Function, Integer, Mul, Pow, S, Symbol, Tuple, exp, sring
from sympy.core.function import AppliedUndef

from ..base import NOT_FINITE, Structure, Substitution, strict
from ..conversion.applications import jets_in
from ..conversion.systems import expression
from ..conversion.writing import OrderedSum
from ..functions.zero import vanishes
from ..jet import in_jets
from ..text.collecting import Term
from ..text.printing import Row, Summarized
from .layout import PrintedInSections, Section

_LONGEST_INLINE = 6  # terms of a cofactor; a longer one gets a name and a line of its own


class Certificate(Summarized, PrintedInSections, Structure):
    """The identity ``multiplier * p**power = sum of cofactor * derivative of an equation``.

    The right side is zero on each solution, and the multiplier is not. So ``p`` is zero there. If
    ``p`` is 1, or the power is 0, there is no solution. Certificates come from
    ``RadicalDifferentialIdeal.certificate``. The constructor does not ``check`` them.

    Parameters
    ==========

    p
        The consequence.
    multiplier
        A product of powers of the ``inequations``.
    power
        An integer that is not negative.
    terms
        Triples of a cofactor, an index into ``equations``, and the variables to differentiate by.
    equations
        The expressions that the system sets to zero, in its order. A ``Ne`` is not counted.
    inequations
        The expressions that the proof takes to be nonzero.

    Examples
    ========

    >>> from sympy import Function, Ne, Symbol
    >>> from sympy_diffalg import rosenfeld_groebner
    >>> x = Symbol("x")
    >>> y = Function("y")(x)
    >>> ideal = rosenfeld_groebner([y.diff(x)**2 - 4*y, Ne(y.diff(x), 0)])
    >>> proof = ideal.certificate(y.diff(x, 2) - 2)
    >>> proof
    (y'' - 2)*y' = 1/2*E0' where E0 = -4*y + y'**2 and y' != 0
    >>> proof.multiplier, proof.power, proof.terms
    (Derivative(y(x), x), 1, [(1/2, 0, (x,))])
    >>> proof.check()
    True
    """

    __slots__ = ()
    is_member = True

    def __new__(
        cls, p: Any, multiplier: Any, power: Any, terms: Any, equations: Any, inequations: Any = ()
    ) -> Any:
        equations, rows = Tuple(*map(expression, equations)), []
        if not (power := strict(power)).is_Integer or power < 0:
            raise ValueError(f"the power {power} must be an integer that is not negative")
        for cofactor, index, variables in terms:
            if index not in range(len(equations)):
                raise ValueError(f"{index} is no index of {equations}; the first equation has 0")
            rows.append(Tuple(strict(cofactor), Integer(index), Tuple(*map(strict, variables))))
        nonzero = Tuple(*map(expression, inequations))
        return cls._blank(
            expression(p), strict(multiplier), power, Tuple(*rows), equations, nonzero
        )

    @property
    def p(self) -> Expr:
        """What is proved to be zero."""
        return self.args[0]

    @property
    def multiplier(self) -> Expr:
        """The product of inequations on the left side."""
        return self.args[1]

    @property
    def power(self) -> int:
        """The exponent of ``p``."""
        return int(self.args[2])

    @property
    def terms(self) -> list[tuple[Expr, int, tuple[Symbol, ...]]]:
        """Each cofactor, with the index of its equation and the variables to differentiate by."""
        return [(c, int(index), tuple(variables)) for c, index, variables in self.args[3]]

    @property
    def equations(self) -> list[Expr]:
        """All equations of the system, as expressions that are zero."""
        return list(self.args[4])

    @property
    def inequations(self) -> list[Expr]:
        """What the proof takes to be nonzero."""
        return list(self.args[5])

    @property
    def used(self) -> list[int]:
        """The indices of the equations that occur. If there is no solution, these clash."""
        return sorted({index for _, index, _ in self.terms})

    def _derivatives(self) -> Iterator[tuple[Expr, Expr]]:
        known: dict[Any, Expr] = {(i, ()): f for i, f in enumerate(self.equations)}
        for cofactor, index, variables in self.terms:
            for k, x in enumerate(variables):
                if (key := (index, variables[: k + 1])) not in known:
                    known[key] = known[index, variables[:k]].diff(x)
            yield cofactor, known[index, variables]

    def as_eq(self) -> Eq:
        """The identity with the derivatives of the equations written out, and nothing expanded."""
        right = Add(*(cofactor * derivative for cofactor, derivative in self._derivatives()))
        return Eq(self.multiplier * self.p**self.power, right, evaluate=False)

    def check(self) -> bool:
        """Whether the identity holds, and the multiplier is a product of the inequations.

        SymPy's own polynomials expand it, so this shares no arithmetic with the search. Only what
        is then left, such as ``sin(x)**2 + cos(x)**2 - 1``, goes to the zero test of this package.
        """
        if not _is_product(self.multiplier, self.inequations) or not self._is_defined():
            return False
        products = [*self._derivatives(), (-self.multiplier, *[self.p] * self.power)]
        return vanishes(_numerator(products), "the certificate")

    def _is_defined(self) -> bool:
        """Whether it differentiates by symbols, and divides by no unknown that may be zero."""
        cofactors = Tuple(*(cofactor for cofactor, _, _ in self.terms))
        below = (w.base for w in cofactors.atoms(Pow) if w.exp.is_negative)
        return all(x.is_Symbol for *_, xs in self.terms for x in xs) and all(
            h in self.inequations or h.func is exp or not h.has(AppliedUndef) for h in below
        )

    def _substituted(self, substitute: Substitution) -> Any:
        parts = substitute(Tuple(*self.args))
        if parts.has(*NOT_FINITE):
            raise ValueError(
                "the certificate divides by zero at these values; substitute in the ideal, and ask "
                "that for a certificate"
            )
        return Certificate(*parts.doit(integrals=False))

    def _sections(self) -> list[Section]:
        whole = Tuple(*self.args)
        functions = whole.atoms(AppliedUndef)
        taken = {atom.name for atom in functions | whole.atoms(Symbol)}
        variables = [x for f in jets_in(whole) if not f.is_Derivative for x in f.args]
        variables += [x for f in jets_in(whole) if f.is_Derivative for x in f.expr.args]
        variables = list(dict.fromkeys([*variables, *(x for *_, xs in self.terms for x in xs)]))
        letter, other = _letter("E", taken), _letter("c", taken)
        names = {
            i: Function(f"{letter}{i}")(*variables) if variables else Symbol(f"{letter}{i}")
            for i in self.used
        }
        rows = [Row(in_jets(name), True, in_jets(self.equations[i])) for i, name in names.items()]
        summands, numbers = [], count(1)
        for cofactor, index, xs in self.terms:
            name = in_jets(names[index].diff(*xs) if xs else names[index])
            shown = in_jets(cofactor)
            if _terms(cofactor) > _LONGEST_INLINE:
                rows.append(Row(Symbol(f"{other}{next(numbers)}"), True, shown))
                shown = rows[-1].left
            sign = -1 if shown.as_ordered_terms()[0].could_extract_minus_sign() else 1
            summands.append(sign * (name if shown == sign else Term(sign * shown, name)))
        right = OrderedSum(*summands) if len(summands) > 1 else Add(*summands)
        nonzero = [Row(in_jets(h), False) for h in self.inequations]
        identity = Row(in_jets(self.multiplier * self.p**self.power), True, right)
        return [("", [identity]), ("where", rows), ("and" if rows else "where", nonzero)]

    def _sizes(self) -> tuple[int, int]:
        return len(self.used), sum(_terms(cofactor) for cofactor, _, _ in self.terms)

    def __reduce__(self) -> tuple[Any, ...]:
        return Certificate, self.args


def _terms(cofactor: Expr) -> int:
    return max(len(Add.make_args(factor)) for factor in Mul.make_args(cofactor))


def _letter(first: str, taken: set[str]) -> str:
    """A stem that no name of the system has before a number."""
    stems = {name.rstrip("0123456789_") for name in taken if name[-1].isdigit()}
    return next(first * n for n in count(1) if first * n not in stems)


def _is_product(product: Expr, factors: list[Expr]) -> bool:
    """Whether something is written as a product of powers of some factors."""
    if not factors:
        return bool(product == 1)
    h, *others = factors
    have = product.as_powers_dict()
    ratios = (S(have[base]) / e for base, e in h.as_powers_dict().items() if not base.is_Number)
    most = min((int(r) for r in ratios if r.is_Rational), default=0)
    return any(_is_product(product / h**n, others) for n in range(most, -1, -1))


def _numerator(products: Iterable[tuple[Expr, ...]]) -> Expr:
    """That of a sum of products, expanded."""
    rows = list(products)
    factors = list(dict.fromkeys(f for row in rows for f in row))
    names = {jet: Dummy() for jet in jets_in(Tuple(*factors))}
    plain = [f.xreplace(names) for f in factors]
    pairs = [
        f.as_numer_denom() if any(w.exp.is_negative for w in f.atoms(Pow)) else (f, S.One)
        for f in plain
    ]
    _, polynomials = sring([part for pair in pairs for part in pair], field=True)
    tops, unders = (dict(zip(factors, polynomials[k::2], strict=True)) for k in (0, 1))
    sums: dict[Any, Any] = {}
    for row in rows:
        top, under = (prod(side[f] for f in row) for side in (tops, unders))
        sums[under] = sums.get(under, 0) + top
    common = reduce(lambda a, b: a.lcm(b), sums)
    total = sum(top * common.exquo(under) for under, top in sums.items())
    return total.as_expr().xreplace({name: jet for jet, name in names.items()})
