"""The solutions of ``X' = A*X`` for a constant matrix ``A`` over a field, one eigenvalue at a time.

The solution with ``X(0) = v`` has the Laplace transform ``(s - A)**-1 * v``, a vector of rational
functions. It is therefore a sum over the eigenvalues ``z``. If the transform has the term
``c/(s - z)**(k + 1)`` at such a pole, then the solution has the term ``c * t**k/k! * exp(z*t)``. We
call the terms that belong to one eigenvalue a *mode*. No eigenvector is normalized on the way, so
the only denominators are differences of eigenvalues.

The unknowns are first split into *blocks*, the strongly connected components of the graph of
``A``. Each block is driven by earlier ones only. Its own part of ``(s - A)**-1`` is an adjugate
over a characteristic polynomial, and both come from the recurrence of Faddeev and LeVerrier. The
transform itself is never formed, since it swells along a chain of blocks. Only the few leading
terms of its Laurent series at ``z`` are passed from block to block.

An eigenvalue is never written in radicals here. It is the class of ``s`` modulo a factor of a
characteristic polynomial, so one computation serves all roots of that factor.

See F. R. Gantmacher, The Theory of Matrices, volume 1, chapters IV and V.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import zip_longest
from math import comb
from typing import Any, NamedTuple

from flint import fmpq
from sympy.utilities.iterables import strongly_connected_components

from ..errors import NotApplicable
from ..fields.elements import ONE, ZERO, Coefficients
from ..fields.univariate import Field
from ..kernel.field import Element, Value
from ..kernel.matrices import Rows, nullspace
from ..kernel.work import Meter

Vector = dict[int, Value]
"""The nonzero entries of a vector."""
Series = dict[int, Value]
"""The nonzero coefficients of a Laurent series in ``s - z``, by exponent."""
Mode = dict[int, Series]
"""For each unknown, the terms of negative exponent."""

_OPERATION = 10  # the work of one operation on rational numbers, which the kernel does not count
_KEPT = 200  # that of keeping a term; terms double along a chain, and memory would run out first
_CHECK = 3_000_000  # a sum over ten symbolic eigenvalues has a denominator of 10! terms


def _divide(p: Coefficients, q: Coefficients) -> tuple[Coefficients, Coefficients]:
    """The quotient and the remainder by a monic polynomial."""
    p, degree = list(p), len(q) - 1
    for k in reversed(range(degree, len(p))):
        for i in range(degree) if p[k] else ():
            p[k - degree + i] -= p[k] * q[i]
    length = max((k + 1 for k, c in enumerate(p[:degree]) if c), default=0)
    return p[degree:], p[:length]


def _monic(p: Coefficients) -> Coefficients:
    return [c / p[-1] for c in p]


def _by_multiplicity(q: Coefficients, p: Coefficients) -> Iterator[tuple[Coefficients, int]]:
    """The factors of a squarefree ``q`` whose roots are equally often roots of ``p``."""
    multiplicity = 0
    while len(q) > 1:
        common, rest = q, _divide(p, q)[1]
        while rest:
            common, rest = _monic(rest), _divide(common, _monic(rest))[1]
        if len(common) < len(q):
            yield _divide(q, common)[0], multiplicity
        q, p, multiplicity = common, _divide(p, common)[0], multiplicity + 1


class Algebraic:
    """A polynomial in ``z`` modulo ``q(z)``. It must be the left operand beside a field element."""

    def __init__(self, parts: Coefficients, q: Coefficients) -> None:
        self.parts, self.q = _divide(parts, q)[1], q

    def __bool__(self) -> bool:
        return bool(self.parts)

    def __add__(self, other: Any) -> Algebraic:
        pairs = zip_longest(self.parts, parts_of(other), fillvalue=ZERO)
        return Algebraic([a + b for a, b in pairs], self.q)

    def __mul__(self, other: Any) -> Algebraic:
        total = [ZERO] * (len(self.parts) + len(parts_of(other)))
        for i, a in enumerate(parts_of(other)):
            for j, b in enumerate(self.parts if a else ()):
                total[i + j] += a * b
        return Algebraic(total, self.q)

    def __neg__(self) -> Algebraic:
        return self * -1

    def __sub__(self, other: Any) -> Algebraic:
        return self + -other

    def __rtruediv__(self, other: Any) -> Algebraic:
        degree = len(self.q) - 1
        columns = [_divide([ZERO] * k + self.parts, self.q)[1] for k in range(degree)]
        rows = zip_longest(*columns, [-ONE] + [ZERO] * (degree - 1), fillvalue=ZERO)
        *inverse, last = nullspace(list(map(list, rows)), degree + 1)[0]
        if not last:
            raise NotApplicable("a factor splits over the algebraic numbers among the coefficients")
        return Algebraic(inverse, self.q) * other

    __radd__ = __add__


def parts_of(value: Any) -> Coefficients:
    return value.parts if isinstance(value, Algebraic) else [value]


def length(values: Iterable[Any]) -> int:
    """The number of terms with parameters."""
    parts = (c for value in values for c in parts_of(value) if isinstance(c, Element))
    return sum(c.numerator.terms + c.denominator.terms for c in parts)


def _product(a: Series, b: Series, limit: int, total: Series) -> Series:
    """Add the terms of a product below an exponent to ``total``."""
    for i, u in a.items():
        for j, v in b.items():
            if i + j < limit and (value := u * v + total.pop(i + j, ZERO)):
                total[i + j] = value
    return total


class Block(NamedTuple):
    unknowns: list[int]
    characteristic: Coefficients
    adjugate: list[Rows]  # the coefficient of each power of s


class Eigenvalue:
    """Any root ``z`` of the monic ``q``. It has a multiplicity in each block."""

    def __init__(self, q: Coefficients, multiplicities: list[int], meter: Meter) -> None:
        self.q, self.degree, self.multiplicities, self.meter = q, len(q) - 1, multiplicities, meter
        self.z, self.slope = self.at([ZERO, ONE]), self.at([k * c for k, c in enumerate(q)][1:])
        # The inverse of q'(z) holds the long discriminant. So simple modes are left times q'(z).
        self.is_scaled = self.degree > 2 and sum(multiplicities) == 1

    def at(self, p: Coefficients) -> Any:
        self.meter.charge(_OPERATION * (len(p) + 10) * self.degree)
        value = Algebraic(p, self.q)
        return value if self.degree > 1 else sum(value.parts, ZERO)

    def taylor(self, p: Coefficients, terms: int) -> Series:
        orders = range(min(terms, len(p)))
        slopes = ([c * comb(i, k) for i, c in enumerate(p[k:], k)] if k else p for k in orders)
        return {k: c for k, c in enumerate(map(self.at, slopes)) if c}

    def reciprocal(self, p: Coefficients, multiplicity: int, terms: int) -> Series:
        """The first terms of the series of ``1/p``."""
        if multiplicity and self.is_scaled:
            return {-1: 1 / self.at(_divide(p, self.q)[0])}
        under = self.taylor(p, multiplicity + terms)
        inverse, rest, found = 1 / under.pop(multiplicity), {0: self.at([ONE])}, {}
        while rest:
            k = min(rest) - multiplicity
            found[k] = inverse * rest.pop(min(rest))
            _product({k: -found[k]}, under, terms, rest)
        return found

    def trace(self, value: Any) -> Value:
        """The sum of a coefficient of a mode over all roots, by Euler's formula."""
        parts = parts_of(value if self.is_scaled else self.slope * value)
        return parts[-1] if len(parts) == self.degree else ZERO


class ConstantSystem:
    """``X' = A*X``, for the sparse rows of ``A``. ``s`` is the variable of the field."""

    def __init__(self, field: Field, s: Value, rows: list[Vector], meter: Meter) -> None:
        self.field, self.s, self.rows, self.meter = field, s, rows, meter
        edges = [(i, j) for i, row in enumerate(rows) for j in row]
        components = strongly_connected_components((range(len(rows)), edges))
        self.blocks = [self._block(sorted(unknowns)) for unknowns in components]
        self.eigenvalues = self._eigenvalues()

    def _times(self, unknowns: list[int], matrix: Rows) -> Rows:
        """The product of the part of ``A`` in a block with a matrix."""
        found = [[entry * 0 for entry in row] for row in matrix]
        for i, total in zip(unknowns, found, strict=True):
            for j, row in zip(unknowns, matrix, strict=True):
                if c := self.rows[i].get(j):
                    self.meter.charge(_OPERATION * len(row))
                    total[:] = [a + b * c if b else a for a, b in zip(total, row, strict=True)]
        return found

    def _block(self, unknowns: list[int]) -> Block:
        matrix, characteristic = [[ZERO for _ in unknowns] for _ in unknowns], [ONE]
        adjugate: list[Rows] = []
        for k in range(1, len(unknowns) + 1):
            for i, row in enumerate(matrix):
                row[i] += characteristic[0]
            adjugate.insert(0, matrix)
            self.meter.charge(_KEPT * sum(map(length, matrix)))
            matrix = self._times(unknowns, matrix)
            characteristic.insert(0, -sum((row[i] for i, row in enumerate(matrix)), ZERO) / k)
        return Block(unknowns, characteristic, adjugate)

    def _factors(self, p: Coefficients) -> list[Any]:
        """Those of the norm of ``p``, which is free of algebraic coefficients, as in ``1/p``."""
        value = ZERO
        for c in reversed(p):
            value = value * self.s + c
        return [f for f, k in self.field.factorization(1 / value)[1] if k < 0]

    def _halves(self, q: Coefficients) -> list[Coefficients]:
        """An even quartic, as of two masses on springs, splits over the reals by square roots."""
        if len(q) == 5 and not q[1] and not q[3] and isinstance(q[2] * q[2] / q[0], fmpq):
            sqrt, square = self.field.sqrt, q[2] * q[2] - 4 * q[0]
            if self.field.write(square).is_nonnegative or q[2] and square / (q[2] * q[2]) > 0:
                return [[(q[2] + k * sqrt(square)) / 2, ZERO, ONE] for k in (1, -1)]
            if isinstance(q[0], fmpq):
                return [[sqrt(q[0]), k * sqrt(2 * sqrt(q[0]) - q[2]), ONE] for k in (1, -1)]
        return [q]

    def _eigenvalues(self) -> list[Eigenvalue]:
        factors = dict.fromkeys(f for b in self.blocks for f in self._factors(b.characteristic))
        monic = [_monic(self.field.coefficients(f)) for f in factors]
        found = [(half, list[int]()) for q in monic for half in self._halves(q)]
        for block in self.blocks:
            self.meter.charge(20 * _OPERATION * len(found))
            found = [
                (part, [*known, k])
                for q, known in found
                for part, k in _by_multiplicity(q, block.characteristic)
            ]
        return [Eigenvalue(q, known, self.meter) for q, known in found if any(known)]

    def mode(self, root: Eigenvalue, start: Vector) -> Mode:
        """The part of the solution with ``X(0) = start`` that belongs to an eigenvalue."""
        # Each block that has the eigenvalue costs the series as many terms as its multiplicity.
        known, limit = Mode(), sum(root.multiplicities)
        for block, multiplicity in zip(self.blocks, root.multiplicities, strict=True):
            drives = [{0: root.z * 0 + start[i]} if start.get(i) else {} for i in block.unknowns]
            for i, drive in zip(block.unknowns, drives, strict=True):
                for j, c in self.rows[i].items():
                    _product(known.get(j, {}), {0: c}, limit, drive)
            terms = limit - min((k for drive in drives for k in drive), default=limit)
            if terms > 0:
                inverse = root.reciprocal(block.characteristic, multiplicity, terms)
                for a, i in enumerate(block.unknowns):
                    top = Series()
                    for b, drive in enumerate(drives):
                        if drive:
                            entry = root.taylor([m[a][b] for m in block.adjugate], terms)
                            _product(entry, drive, limit, top)
                    self.meter.charge(_OPERATION * len(top) * len(inverse) * root.degree**2)
                    known[i] = _product(top, inverse, limit - multiplicity, {})
                    self.meter.charge(_KEPT * length(known[i].values()))
            limit -= multiplicity
        mode = {i: polar for i in known if (polar := {k: c for k, c in known[i].items() if k < 0})}
        for i, row in enumerate(self.rows if mode else ()):
            defect = _product(mode.get(i, {}), {0: -root.z, 1: -ONE}, 0, {})
            for j, c in row.items():
                _product(mode.get(j, {}), {0: c}, 0, defect)
            assert not defect, "a mode does not solve the system"
        return mode

    def forced_modes(self, start: Vector) -> Iterator[tuple[Eigenvalue, Mode]]:
        """Only the modes of the blocks that start. The others solve the remaining equations."""
        for root in self.eigenvalues:
            pairs = zip(self.blocks, root.multiplicities, strict=True)
            if own := {
                i: start[i] for block, k in pairs if k for i in block.unknowns if i in start
            }:
                yield root, self.mode(root, own)

    def modes(self, start: Vector) -> list[tuple[Eigenvalue, Mode]]:
        """The whole solution with ``X(0) = start``."""
        found = [(root, self.mode(root, start)) for root in self.eigenvalues]
        # The residue theorem gives the initial values. They are summed too, unless that swells.
        with self.field.tower.space.allowance(_CHECK):
            for i in range(len(self.rows)):
                values = (root.trace(m[i][-1]) for root, m in found if -1 in m.get(i, ()))
                assert not sum(values, -start.get(i, ZERO)), "the modes miss an initial value"
        return found

    def basis(self, root: Eigenvalue, block: Block, multiplicity: int) -> list[Mode]:
        """Modes that start in a block and are independent there, as many as it has the root."""
        unknowns = block.unknowns
        if multiplicity == 1:
            columns = (
                self.mode(root, {i: ONE if root.is_scaled else root.slope}) for i in unknowns
            )
            return [next(mode for mode in columns if mode.keys() & unknowns)]
        power = [[root.at([fmpq(int(i == j))]) for j in unknowns] for i in unknowns]
        for _ in range(multiplicity):
            pairs = zip(self._times(unknowns, power), power, strict=True)
            power = [[a - b * root.z for a, b in zip(*rows, strict=True)] for rows in pairs]
        starts = nullspace(power, len(unknowns))
        modes = [self.mode(root, dict(zip(unknowns, v, strict=True))) for v in starts]
        for mode in modes:
            if any(-multiplicity in mode.get(i, ()) for i in unknowns):  # a single Jordan chain
                return [lowered(mode, k) for k in reversed(range(multiplicity))]
        return modes


def lowered(mode: Mode, k: int) -> Mode:
    """The mode whose polynomials in ``t`` are the derivatives of order ``k`` of these."""
    return {i: {e + k: c for e, c in series.items() if e + k < 0} for i, series in mode.items()}


def scaled(mode: Mode, factor: Any) -> Mode:
    return {i: {e: c * factor for e, c in series.items()} for i, series in mode.items()}
