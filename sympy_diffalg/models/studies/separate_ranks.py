"""The rank test of a study, one experiment at a time.

Experiments share only constants: the parameters, the steady states, and functions of them such as
``exp(a)``. These get their values once, at a random point modulo a prime. Each experiment is then
expanded in its own few unknowns, and its starts are eliminated from its sensitivities. What remains
are linear conditions on the shared constants, and their common kernel holds all unseen directions.
So the work grows with the number of experiments, and not with its cube.

A quantity that is constant along this kernel is identifiable. The opposite verdict needs a
direction that no later Taylor coefficient of any experiment sees. An experiment is blind to its own
changes of units. It is blind to the whole kernel if its rank is final, for one of the reasons in
``local``; there the parameters that are already identifiable count as numbers. Only experiments
that might still see a direction of the kernel are expanded further.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TypeVar

from flint import nmod_mat
from sympy import Expr, Function, S, Tuple, default_sort_key
from sympy.core.function import AppliedUndef

from ...errors import UndecidedError
from ...kernel.caching import cached
from ...kernel.modular import modular_kernel, pivots
from ...kernel.observer import observer
from ..dynamics import Dynamics
from ..equivalence import scalings
from ..flow import Trajectory
from ..local import Rows, error_bound, independent_rows, linear_terms
from ..state_space import StateSpaceModel, of_checked_parts, without_states
from .joint_model import Study

T = TypeVar("T")

_FIRST_TERMS = 8


class LocalVerdicts(NamedTuple):
    identifiable: list[bool]
    error_probability: float


def _merged(models: Iterable[StateSpaceModel]) -> list[StateSpaceModel]:
    """Models with one and the same trajectory become one, which has the outputs of all."""
    groups: dict[object, list[StateSpaceModel]] = {}
    for k, model in enumerate(models):
        rates, _, inputs, starts = model.args
        is_determined = len(starts) == len(rates) and not inputs
        groups.setdefault((model.time, rates, starts) if is_determined else k, []).append(model)
    found = []
    for first, *others in groups.values():
        formulas = dict.fromkeys(g for m in (first, *others) for g in m.outputs.values())
        outputs = (Tuple(Function(f"output {k}")(first.time), g) for k, g in enumerate(formulas))
        found.append(of_checked_parts(first.args[0], Tuple(*outputs), *first.args[2:]))
    return found


def _constants(dynamics: Dynamics) -> list[Expr]:
    """The adjoined functions that do not move, and the numbers such as ``pi``."""
    return [g for g in (*dynamics.ring.adjoined, S.Pi) if not g.has(dynamics.model.time)]


class _Part:
    """One experiment at the shared point. Its conditions have a column for each shared unknown."""

    def __init__(self, dynamics: Dynamics, shared: _Shared, seed: Sequence[int]) -> None:
        self.dynamics, self.prime, self.seed = dynamics, shared.prime, seed
        self.columns = [shared.columns[p] for p in dynamics.symbols]
        self.width = len(shared.dynamics.unknowns)
        atoms = (*dynamics.symbols, *_constants(dynamics))
        given = {dynamics.slot(a): shared.values[a] for a in atoms}
        self.point = Trajectory(dynamics, self.prime, seed, given=given)
        for f in (*dynamics.rates.values(), *dynamics.outputs.values()):
            self.point.at_start(f)  # an undefined start is an error, even if the part is not needed
        self.terms, self.is_final = 0, False
        self.most_terms = max(linear_terms(dynamics), 2 * len(dynamics.unknowns) + 24)

    def _placed(self, rows: Rows) -> Rows:
        entries = (dict(zip(self.columns, row, strict=True)) for row in rows)
        return [[row.get(j, 0) for j in range(self.width)] for row in entries]

    @cached
    def unscaled(self) -> Rows:
        """The conditions under which a direction only changes the units of this experiment."""
        count = len(self.columns)
        directions = [v[:count] for v in scalings(self.point)]
        return self._placed(modular_kernel(directions, count, self.prime))

    @cached
    def _known(self) -> Rows:
        return self.point.known_rows()

    def measure(self, terms: int) -> Rows:
        """The conditions from so many Taylor coefficients."""
        self.terms, count = terms, len(self.columns)
        self._orders = self.point.sensitivities(terms)
        rows = [*self._known, *(row for order in self._orders for row in order)]
        matrix, rank = nmod_mat([row[count:] + row[:count] for row in rows], self.prime).rref()
        own = matrix.ncols() - count
        return self._placed(
            [
                [int(matrix[i, own + j]) for j in range(count)]
                for i, lead in enumerate(pivots(matrix, rank))
                if lead >= own
            ]
        )

    def _stable_rank(self, orders: list[Rows], free: list[int]) -> int | None:
        """The rank in some unknowns, if the last order adds nothing to it."""
        rows = [[row[j] for j in free] for order in orders for row in order]
        basis = independent_rows(rows, self.prime)
        return len(basis) if max(basis, default=-1) < len(rows) - len(orders[-1]) else None

    def has_final_rank(self, moving: set[int]) -> bool:
        """Whether later coefficients add nothing, if only these shared unknowns may move."""
        dynamics, count = self.dynamics, len(self.columns)
        if dynamics.is_linear and self.terms >= linear_terms(dynamics):
            return True
        free = [j for j in range(len(dynamics.unknowns)) if j >= count or self.columns[j] in moving]
        if (rank := self._stable_rank(self._orders, free)) is None:
            return False
        generic = Trajectory(dynamics, self.prime, [*self.seed, 1], generic=True)
        return rank == self._stable_rank(generic.sensitivities(self.terms), free)


class _Shared:
    """The constants of all experiments at a random point, and the directions not yet seen."""

    def __init__(
        self, study: Study, quantities: Sequence[Expr], parts: list[Dynamics], seed: int
    ) -> None:
        t = parts[0].model.time
        symbols = {*study.parameters, *(p for part in parts for p in part.symbols)}
        constants = sorted({g for part in parts for g in _constants(part)}, key=default_sort_key)
        self.dynamics = dynamics = Dynamics(
            without_states(t),
            [*quantities, *constants],
            study.known,
            study.equilibria,
            list(symbols),
        )
        self.prime = dynamics.prime(seed)
        point = Trajectory(dynamics, self.prime, [seed])
        count = len(quantities)
        self.columns = {p: j for j, p in enumerate(dynamics.symbols)}
        self.values = {p: point.value(dynamics.unknowns[j]) for p, j in self.columns.items()}
        self.values |= zip(constants, map(point.at_start, dynamics.quantities[count:]), strict=True)
        self.gradients = list(map(point.gradient, dynamics.quantities[:count]))
        self.kernel = modular_kernel(point.known_rows(), len(dynamics.unknowns), self.prime)

    def products(self, rows: Rows, directions: Rows) -> Rows:
        if not (rows and directions):
            return [[] for _ in rows]
        product = nmod_mat(rows, self.prime) * nmod_mat(directions, self.prime).transpose()
        return [list(map(int, row)) for row in product.tolist()]

    def cut(self, directions: Rows, rows: Rows) -> Rows:
        """The combinations of the directions that meet these conditions."""
        if not (rows and directions):
            return directions
        weights = modular_kernel(self.products(rows, directions), len(directions), self.prime)
        return self.products(weights, list(map(list, zip(*directions, strict=True))))

    def constant_along(self, directions: Rows) -> list[bool]:
        return [not any(row) for row in self.products(self.gradients, directions)]

    def might_see(self, part: _Part) -> bool:
        if part.is_final or not any(v[j] for v in self.kernel for j in part.columns):
            return False
        return any(map(any, self.products(part.unscaled, self.kernel)))


def _shown(items: Sequence[T], what: str) -> Iterator[T]:
    """The items, counted on the display of ``progress=True``."""
    show = observer.get().branches
    for done, item in enumerate(items, 1):
        yield item
        if show:
            show(done, len(items) - done, what)


def separate_ranks(study: Study, quantities: Sequence[Expr], seed: int) -> LocalVerdicts | None:
    """Which functions of the parameters are locally identifiable; None if that is not proved."""
    if study.size == 1 or Tuple(*quantities, *study.known).has(AppliedUndef):
        return None
    try:
        models = _merged(m for group in study.groups for m in group)
        compiled = list(map(Dynamics, _shown(models, "experiments read")))
        shared = _Shared(study, quantities, compiled, seed)
    except UndecidedError:  # the joint model may spell its functions better, or says what is wrong
        return None
    parts = [_Part(dynamics, shared, [seed, k, 0]) for k, dynamics in enumerate(compiled)]
    waiting, terms = parts, _FIRST_TERMS
    while True:
        for part in _shown(waiting, f"experiments to order {terms}"):
            if part.terms < part.most_terms and shared.might_see(part):
                rows = part.measure(min(terms, part.most_terms))
                shared.kernel = shared.cut(shared.kernel, rows)
                if all(shared.constant_along(shared.kernel)):
                    break
        moving = {j for v in shared.kernel for j, c in enumerate(v) if c}
        identifiable = shared.constant_along(shared.kernel)
        if all(identifiable):
            break
        for part in filter(shared.might_see, waiting):
            part.is_final = part.has_final_rank(moving)
        waiting, unseen = list(filter(shared.might_see, waiting)), shared.kernel
        for part in waiting:
            unseen = shared.cut(unseen, part.unscaled)
        if shared.constant_along(unseen) == identifiable:
            break
        if all(part.terms >= part.most_terms for part in waiting):
            return None
        terms *= 2
    most = max(part.terms for part in parts)
    return LocalVerdicts(
        identifiable, error_bound([shared.dynamics, *compiled], most, shared.prime)
    )
