"""From the kernel to SymPy expressions."""

from __future__ import annotations

from collections.abc import Callable
from functools import cmp_to_key
from typing import Any

from sympy import Add, Basic, Expr, Integer, Mul, Pow, S, expand_mul

from ...kernel.jets import Coefficient, Variable
from ...kernel.polynomial import Polynomial
from ...kernel.work import CALL, spend
from ..jet import in_jets
from ..ring import DifferentialRing, alphabet
from ..sympy_internals import from_ordered

_CANONICAL = cmp_to_key(Basic.compare)


def _is_inert(atom: Expr, power: Expr) -> bool:
    """Whether a product leaves this factor alone, unlike ``sqrt(2)``, ``I`` or ``exp(x)``."""
    is_plain = atom.is_Symbol or atom.is_Derivative or atom.is_Function
    return bool(is_plain and not atom.is_number and power.as_base_exp()[0] == atom)


def polynomial_expr(p: Polynomial, atom_of: Callable[[int], Expr]) -> Expr:
    """The expanded expression, given that of each slot.

    ``Add`` and ``Mul`` spend most of their time comparing the same few factors. So the
    factors are sorted once, and the terms by the positions of their factors.
    """
    spend(CALL * p.terms * (4 + min(len(p.degrees), 4)))
    monomials = p.monomials()
    factors: dict[Any, Expr] = {}
    merging = False
    for powers, number in monomials:
        if number not in factors:
            factors[number] = Integer(number)
        for power in powers.items():
            if power not in factors:
                atom = atom_of(power[0])
                factors[power] = atom ** power[1]
                merging = merging or not _is_inert(atom, factors[power])
    if merging:
        terms = [Mul(n, *map(factors.get, powers.items())) for powers, n in monomials]
        return Add(*(expand_mul(term, deep=False) for term in terms))
    keys = sorted(factors, key=lambda key: _CANONICAL(factors[key]))
    position = {key: i for i, key in enumerate(keys)}
    ordered = [factors[key] for key in keys]
    constant, singles, products = [], [], []
    for powers, number in monomials:
        row = sorted(map(position.__getitem__, powers.items()))
        if not row:
            constant.append(factors[number])
        elif number != 1:
            products.append((len(row) + 1, position[number], *row))
        elif len(row) > 1:
            products.append((len(row), *row))
        else:
            singles.append(ordered[row[0]])
    terms = [from_ordered(Mul, [ordered[i] for i in row[1:]]) for row in sorted(products)]
    singles.sort(key=_CANONICAL)
    cut = sum(single.compare(terms[0]) < 0 for single in singles) if terms else 0
    return from_ordered(Add, [*constant, *singles[:cut], *terms, *singles[cut:]])


class Writer:
    """Converts polynomials of one ring."""

    def __init__(self, ring: DifferentialRing) -> None:
        self._unknowns = alphabet(ring).generators
        self._named = alphabet(ring).named
        self._derivations = ring.derivations
        self._atoms: dict[Variable, Expr] = {}

    def atom(self, variable: Variable) -> Expr:
        if variable not in self._atoms:
            if isinstance(variable, Coefficient):
                return variable.label
            f = self._unknowns[variable.function]
            steps = [(x, n) for x, n in zip(self._derivations, variable.orders, strict=True) if n]
            self._atoms[variable] = f.diff(*steps) if steps else f
        return self._atoms[variable]

    def rename(self, names: dict[Variable, Expr]) -> None:
        """Write some variables as the given symbols."""
        self._atoms.update(names)

    def leader(self, p: Polynomial) -> Expr:
        return self.atom(p.leading_jet)

    def expr(self, p: Polynomial) -> Expr:
        return polynomial_expr(p, lambda slot: self.atom(p.space.variables[slot]))

    def fraction(self, numerator: Polynomial, denominator: Polynomial) -> Expr:
        return self.expr(numerator) / self.expr(denominator)

    def display(self, p: Polynomial) -> Expr:
        """An unevaluated sum in jet notation, with the highest term first."""
        terms = [
            Mul(number, *(in_jets(self.atom(v), self._named) ** e for _, e, v in powers))
            for powers, number in p.ranked_terms()
        ]
        return OrderedSum(*terms) if len(terms) > 1 else terms[0] if terms else S.Zero


class OrderedSum(Add):
    """A sum that prints in the order of its terms. It is for printing only."""

    __slots__ = ()

    def __new__(cls, *terms: Expr) -> Any:
        return super().__new__(cls, *terms, evaluate=False)

    def as_ordered_terms(self, order: Any = None, data: bool = False) -> Any:
        return super().as_ordered_terms(order, data) if data else list(self.args)


def quotient(top: Expr, under: Expr) -> Expr:
    """A fraction for display, whose parts keep the order of their terms."""
    if under is S.One:
        return top
    if not under.is_Add and not top.is_Add:
        return top / under
    # A product inside an unevaluated product would print its sign as a factor.
    factors = () if top is S.One else Mul.make_args(top)
    return Mul(*factors, Pow(under, -1, evaluate=False), evaluate=False)
