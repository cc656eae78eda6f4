"""Expanded forms of short expressions, in which terms and common factors cancel.

Expanding is what makes a large mechanism swell, and what makes a small one readable. So it is tried
on short expressions only, with a bound on the work, and the result is kept only if it is no longer.
Sines and cosines obey their identities. Any other function, and any root, is left as it stands.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from sympy import Add, Basic, Expr, Pow, Rational, S, Symbol, cos, default_sort_key, sin

from ..algebra.conversion.reading import Reader
from ..algebra.conversion.writing import Writer
from ..algebra.functions.relations import Identities
from ..algebra.ranking import Ranking
from ..algebra.ring import DifferentialRing
from ..kernel.polynomial import Polynomial
from ..kernel.reduction import lowest_terms
from ..kernel.work import ceiling
from .expression_graph import Fold, is_jet, replacing, sizes

_SHORT = 500  # nodes; the accelerations of a double pendulum in its angles have 400
_SHORT_IN_ANGLES = 5000  # nodes; the identities shrink those of a four-bar linkage thirtyfold
_LONG_FAILURES = 3  # after which the identities are taken to be of no help in this system
_READABLE = 80  # nodes, up to which the expanded form is preferred even if it is longer
_WORK = 4_000_000  # about a tenth of a second


class _Fraction(NamedTuple):
    top: Polynomial
    under: Polynomial
    writer: Writer
    meanings: Fold

    def written(self, p: Polynomial) -> Expr:
        return self.meanings(self.writer.expr(p))


def _is_angle(e: Expr) -> bool:
    """Whether it is a sum of small multiples of symbols, for which expanding a sine is cheap."""
    terms = e.as_coefficients_dict()
    return all(n.is_Integer and abs(n) < 5 and (v.is_Symbol or is_jet(v)) for v, n in terms.items())


def _arithmetic(node: Basic) -> Sequence[Basic]:
    is_wave = isinstance(node, sin | cos) and _is_angle(node.args[0])
    is_power = node.is_Pow and node.exp.is_Integer and abs(node.exp) < 100
    return node.args if node.is_Add or node.is_Mul or is_power or is_wave else ()


def _as_power(atom: Expr) -> tuple[Expr, int]:
    """A fractional power as a whole power of a root, so that its poles reach the denominator."""
    if atom.is_Pow and atom.exp.is_Rational and not atom.exp.is_Integer and abs(atom.exp.p) < 100:
        return Pow(atom.base, Rational(1, atom.exp.q)), atom.exp.p
    return atom, 1


def _is_linear_form(e: Expr) -> bool:
    """Whether it is a sum of rational multiples of symbols and functions, so nothing cancels."""
    rests = (term.as_coeff_Mul()[1] for term in Add.make_args(e))
    return all(v.is_Atom or v.is_Function or v.is_Derivative for v in rests)


class ShortForms:
    """``functions`` are the unknowns, whose order decides the signs."""

    def __init__(self, functions: Sequence[Expr]) -> None:
        self.size = sizes()
        self._places = {f: k for k, f in enumerate(functions)}
        self._patience = _LONG_FAILURES
        self._rational = DifferentialRing([], Ranking([]))

    def _rank(self, atom: Expr) -> tuple[Any, ...]:
        f, order = (atom.expr, atom.derivative_count) if atom.is_Derivative else (atom, 0)
        return (1, order, -self._places[f]) if f in self._places else (0, default_sort_key(atom))

    def _expanded(self, e: Expr) -> _Fraction | None:
        if self.size(e) > (_SHORT_IN_ANGLES if self._patience > 0 else _SHORT):
            return None
        (walk := Fold(lambda _, operands: not operands, operands=_arithmetic))(e)
        waves = [a for a, is_leaf in walk.known.items() if isinstance(a, sin | cos) and not is_leaf]
        if self.size(e) > _SHORT and not any(a.has(*self._places) for a in waves):
            return None
        atoms = [a for a, is_leaf in walk.known.items() if is_leaf and not a.is_Rational]
        powers = {a: _as_power(a) for a in atoms}
        roots = sorted({root for root, _ in powers.values()}, key=self._rank)
        names = {root: _name(k) for k, root in enumerate(roots)}
        plain = e.xreplace({a: names[root] ** n for a, (root, n) in powers.items()})
        ring = DifferentialRing([], Ranking([]), [plain]) if waves else self._rational
        with ceiling(_WORK):
            top, under = lowest_terms(*Reader(ring).fraction(plain))
            if waves:
                top, under = Identities(ring).shortest(top, under)
            if top.terms + under.terms < _SHORT:
                meanings = replacing({name: a for a, name in names.items()})
                return _Fraction(top, under, Writer(ring), meanings)
        self._patience -= self.size(e) > _SHORT
        return None

    def shorter(self, old: Expr, new: Expr) -> Expr:
        return new if self.size(new) <= max(self.size(old), _READABLE) else old

    def __call__(self, e: Expr) -> Expr:
        """An equal expression with no further pole."""
        if _is_linear_form(e) or (found := self._expanded(e)) is None:
            return e
        return self.shorter(e, found.written(found.top) / found.written(found.under))

    def factors(self, e: Expr) -> dict[Expr, int] | None:
        """The irreducible factors of the numerator with their multiplicities, unless it is long."""
        if (found := self._expanded(e)) is None:
            return None
        if not found.top:
            return {S.Zero: 1}
        with ceiling(_WORK):
            return {found.written(p.canonical()): n for p, n in found.top.all_powers().items()}
        return None


def _name(k: int) -> Symbol:
    return Symbol(f"s{k:04}")
