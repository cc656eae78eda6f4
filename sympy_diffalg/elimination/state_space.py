"""Elimination from ``X' = A*X + f`` and ``c*X = g``, for a constant matrix ``A`` and row ``c``.

Here ``f`` and ``g`` are linear in the functions that are kept. Gaussian elimination on the
derivatives of the last equation passes through the determinant of the matrix with the rows
``c*A**k``, which for symbolic rates has far more terms than the result. But the characteristic
polynomial of ``A``, as an operator on that equation, removes ``X`` at once (Cayley and Hamilton),
and needs no division. If the determinant is not zero, which one point shows, there is no relation
of lower order.

If ``A`` falls into blocks, the polynomial of all other blocks leaves an equation for one block
alone. So the formulas for ``X`` need only the small determinant of each block.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence

from flint import nmod_mat

from ..kernel.chain import Chain
from ..kernel.jets import JetIndex
from ..kernel.modular import PRIME, sample
from ..kernel.polynomial import Polynomial, balanced_sum, simplicity
from ..kernel.reduction import Reducer
from ..kernel.space import JetSpace
from .linear import linear_parts

Matrix = dict[int, dict[int, Polynomial]]
"""The nonzero entries, by the slots of the states."""


def _blocks(matrix: Matrix) -> list[list[int]]:
    blocks: list[set[int]] = []
    for i, row in matrix.items():
        tied = {i, *row}
        blocks = [
            *(b for b in blocks if not b & tied),
            tied.union(*(b for b in blocks if b & tied)),
        ]
    return sorted(map(sorted, blocks))


def _characteristic(matrix: Matrix, block: list[int], one: Polynomial) -> list[Polynomial]:
    """The coefficients after the leading 1, by the recurrence of Faddeev and LeVerrier."""
    zero, found = one * 0, []
    power = {i: {j: one * int(i == j) for j in block} for i in block}
    for k in range(1, len(block) + 1):
        power = {
            i: {
                j: balanced_sum([zero, *(a * power[m][j] for m, a in matrix[i].items())])
                for j in block
            }
            for i in block
        }
        found.append(-balanced_sum([power[i][i] for i in block]) / k)
        for i in block:
            power[i][i] += found[-1]
    return found


class LinearStateSpace:
    def __init__(self, flow: list[Polynomial], output: Polynomial) -> None:
        self.space, self.output, self.reducer = output.space, output, Reducer(flow)
        states = [self.space.slot(p.leading_jet.differentiated(0, -1)) for p in flow]
        self.matrix = {
            i: {j: -p.partial(j) for j in states if p.degree(j)}
            for i, p in zip(states, flow, strict=True)
        }
        self.blocks = _blocks(self.matrix)

    @staticmethod
    def of(
        space: JetSpace, equations: Sequence[Polynomial], gone: Collection[int]
    ) -> LinearStateSpace | None:
        """None unless the system has this form, has symbols, and its output shows all states."""
        order, equations = space.order, [p for p in equations if p]
        if (
            len(order.derivations) != 1
            or len(equations) != len(gone) + 1
            or not all(u.is_ranked and u.arguments for u in order.unknowns)
        ):
            return None
        if all(len(p.jets) == len(p.degrees) for p in equations):
            return None
        if not all(p.jets and p.has_constant_coefficients and linear_parts(p) for p in equations):
            return None
        output, *flow = sorted((p.canonical() for p in equations), key=simplicity)
        if {p.leading_jet for p in flow} != {
            JetIndex(f, (1,)) for f in gone
        } or output.leading_jet.function not in gone:
            return None
        rates = {p.leader for p in flow}
        if output.leader in rates or not all(
            p.initial.is_one and not rates.intersection(p.tail.jets) for p in flow
        ):
            return None
        found = LinearStateSpace(flow, output)
        return found if found._is_observable() else None

    def _is_observable(self) -> bool:
        def value(p: Polynomial | None) -> int:
            return p.evaluate(lambda i: sample(PRIME, i)) % PRIME if p else 0

        states = list(self.matrix)
        matrix = nmod_mat([[value(self.matrix[i].get(j)) for j in states] for i in states], PRIME)
        row, rows = nmod_mat([[value(self.output.partial(j)) for j in states]], PRIME), []
        for _ in states:
            rows.append(row.entries())
            row = row * matrix
        return bool(nmod_mat(rows, PRIME).rank() == len(states))

    def _diff(self, p: Polynomial) -> Polynomial:
        return self.reducer.reduce(p.diff(0))

    def _without(self, p: Polynomial, blocks: Iterable[list[int]]) -> Polynomial:
        """A consequence of ``p`` in which the states of some blocks do not occur."""
        for block in blocks:
            total = p
            for c in _characteristic(self.matrix, block, p**0):
                total = self._diff(total) + p * c
            p = total
        return p

    def relation(self) -> Polynomial | None:
        """None if the kept functions cancel: then they are free, or there is no solution."""
        p = self._without(self.output, self.blocks)
        return p.primitive().unsigned() if p.jets else None

    def _formulas(self, p: Polynomial, blocks: list[list[int]]) -> list[Polynomial]:
        """An equation for each state of the blocks, from one that holds no other state."""
        if len(blocks) > 1:
            left, right = blocks[: len(blocks) // 2], blocks[len(blocks) // 2 :]
            return self._formulas(self._without(p, right), left) + self._formulas(
                self._without(p, left), right
            )
        found: list[Polynomial] = []
        for _ in blocks[0]:
            p = Reducer(found).reduce(self._diff(p) if found else p).primitive()
            found.append(p)
        return found

    def chain(self) -> Chain | None:
        if (relation := self.relation()) is None:
            return None
        elements = [relation]
        for p in sorted(self._formulas(self.output, self.blocks), key=simplicity):
            elements.append(Reducer(elements).reduce(p).primitive().unsigned())
        return Chain(self.space, elements)
