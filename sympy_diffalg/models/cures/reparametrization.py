"""An equivalent model in identifiable parameters and observable states.

An invariant is a function of the parameters and states that the outputs determine locally. The
method changes coordinates, so that an invariant takes the place of a variable that is none:
scalings first, then combinations of parameters, then those with states. Each change leaves one
variable less that moves unseen. When the invariants are all there, their rates and the outputs hold
no other variable, and the others have dropped out. Since a variable is replaced only by what has
degree one in it, the new model is mostly the old one with some parameters set to one or zero.

Finitely many values may still fit. Then, and where no invariant has degree one, the generators of
the field of globally identifiable functions become the coordinates, if they are independent.

Random points only suggest the changes. The result is verified by substitution, and a rank that is
full modulo a prime is full, so the new model is proved to be locally identifiable.
"""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from sympy import Expr, Pow, Tuple, count_ops
from sympy.printing.defaults import Printable
from sympy.printing.pretty.stringpict import prettyForm

from ...algebra.jet import in_jets
from ...algebra.text.printing import Row, aligned_latex, row_pretty, row_text, stacked
from ...errors import UndecidedError
from ...kernel.work import ceiling
from ...runtime.limits import limited, report_finished
from ..dynamics import Dynamics
from ..identifiability import identifiability
from ..lifting import resting_states
from ..state_space import StateSpaceModel
from .candidates import Search
from .charts import Chart, check_model, free_unknowns, units_last
from .generators import IdentifiableField
from .motion import Motion, final_test

_WORK_FOR_GLOBAL = 80_000_000  # some seconds; without it the result is only locally identifiable
_WORK_FOR_BREVITY = 20_000_000  # about a second
_WORK_WHEN_STUCK = 1_000_000_000  # without it there is no result


class Reparametrization(Printable):
    """The result of ``reparametrize``.

    ``model`` is the new ``StateSpaceModel``. ``substitution`` is a dict that writes its new states
    and parameters in the old ones; those that kept their meaning kept their names, and are not
    listed. ``is_global`` says whether all its parameters and states are globally identifiable, and
    is None if that is not known. They are always at least locally identifiable.

    Examples
    ========

    >>> from sympy import Function, symbols
    >>> from sympy_diffalg import StateSpaceModel, reparametrize
    >>> t, a, b = symbols("t a b")
    >>> x, y = Function("x")(t), Function("y")(t)
    >>> result = reparametrize(StateSpaceModel({x: -(a + b)*x}, {y: x}))
    >>> result.model, result.substitution, result.is_global
    ({x' = -a_new*x, y = x}, {a_new: a + b}, True)
    """

    def __init__(
        self, model: StateSpaceModel, substitution: dict[Expr, Expr], is_global: bool | None
    ) -> None:
        self.model, self.substitution, self.is_global = model, substitution, is_global

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Reparametrization) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash(self.model)

    def _rows(self) -> list[Row]:
        return [Row(in_jets(new), True, in_jets(e)) for new, e in self.substitution.items()]

    def _sympystr(self, printer: Any) -> str:
        rows = (f"  {row_text(printer, row)}" for row in self._rows())
        return "\n".join([printer._print(self.model), *["where"] * bool(self.substitution), *rows])

    def _pretty(self, printer: Any) -> Any:
        rows = [row_pretty(printer, row) for row in self._rows()]
        return stacked([printer._print(self.model), *[prettyForm("where")] * bool(rows), *rows])

    def _latex(self, printer: Any) -> str:
        where = rf" \quad \text{{where}} \quad {aligned_latex(printer, self._rows())}"
        return str(printer._print(self.model) + where * bool(self.substitution))


def _by_swaps(chart: Chart, seed: int) -> tuple[Chart, list[Expr]]:
    """The chart after all swaps that are found, and its variables that are still no invariants."""
    while True:
        if resting_states(chart.model):  # a conserved quantity whose value is given
            chart = Chart.of(chart.model, chart)
        model = chart.model
        motion = Motion(final_test(Dynamics(model), seed))
        search = Search(motion, [*model.states, *units_last(model)])
        if not search.variables or not (swaps := search.best(model.inputs)):
            return chart, list(search.variables.values())
        chart = chart.swapped(swaps)


def _length(model: StateSpaceModel) -> int:
    return sum(count_ops(e) for k in (0, 1, 3) for _, e in model.args[k])


def _shortened(chart: Chart, seed: int) -> Chart:
    """With coefficients in the place of new parameters, as long as that makes the model shorter."""
    with ceiling(_WORK_FOR_BREVITY):
        while True:
            model = chart.model
            new = [p for p in model.parameters if p in chart.stems]
            search = Search(Motion(final_test(Dynamics(model), seed)), new, freely=True)
            others = (chart.swapped([swap]) for swap in search.coefficients())
            if not (other := next((c for c in others if _length(c.model) < _length(model)), None)):
                break
            chart = other
    return chart


def _result(chart: Chart, rank: int) -> Reparametrization | None:
    """The result, if it is verified. With more unknowns than the rank it could do more."""
    if (found := chart.finished()) and len(free_unknowns(found[0])) == rank:
        return Reparametrization(*found, None)
    return None


def _divisors(model: StateSpaceModel, formulas: dict[Expr, Expr]) -> set[Expr]:
    """The sums of parameters by which they divide."""
    powers = Tuple(model, *formulas.values()).atoms(Pow)
    return {p.base for p in powers if p.exp.is_negative and p.base.is_Add and not p.has(model.time)}


def _in_generators(chart: Chart, rank: int, seed: int, work: int) -> Reparametrization | None:
    """The first such model that needs no further denominators, or else the shortest."""
    found, allowed = [], len(_divisors(chart.model, chart.definitions))
    with ceiling(work), suppress(UndecidedError):
        for other in IdentifiableField(chart, seed).charts():
            other, rest = _by_swaps(other, seed)
            if not rest and (result := _result(_shortened(other, seed), rank)):
                if len(_divisors(result.model, result.substitution)) <= allowed:
                    return result
                found.append(result)
    return min(found, key=lambda r: _length(r.model) + count_ops(r.substitution), default=None)


def _is_global(model: StateSpaceModel, seed: int) -> bool | None:
    with ceiling(_WORK_FOR_GLOBAL), suppress(UndecidedError):
        verdicts = identifiability(model, free_unknowns(model), seed=seed)
        return all(verdict == "globally" for verdict in verdicts.values())
    return None


@limited
def reparametrize(
    model: StateSpaceModel, *, globally: bool = True, seed: int = 0
) -> Reparametrization:
    """An equivalent model whose parameters and states are identifiable.

    Explanation
    ===========

    The new model has the same inputs and outputs, and is verified exactly. States that do not
    affect the outputs are left out. Parameters and states that are taken out of a root, a logarithm
    or a symbolic power are assumed to be positive. The formulas hold where their denominators are
    not zero.

    Parameters
    ==========

    model : StateSpaceModel
        It may have inputs, initial conditions and elementary functions.
    globally : bool, optional
        Whether to spend a bounded amount of work, some seconds, on a globally identifiable model.
        Without it, the result stays closer to the original and its ``is_global`` is None.
    seed : int, optional
        Chooses the random points. Only ``is_global`` rests on them, as ``identifiability`` does.

    Returns
    =======

    Reparametrization
        With ``model``, ``substitution`` and ``is_global``. A new variable is named after the one
        that it replaces, as in ``k_new``.

    Raises
    ======

    UndecidedError
        If the model switches, or no such model is found. Then ``partial`` may have an equivalent
        model with fewer unknowns, and its substitution, as a pair.

    Examples
    ========

    >>> from sympy import Function, symbols
    >>> from sympy_diffalg import StateSpaceModel, reparametrize
    >>> t, a, b, c, d = symbols("t a b c d")
    >>> x, y, u = (Function(name)(t) for name in "xyu")
    >>> reparametrize(StateSpaceModel({x: -(a + b)*x + c*u}, {y: d*x}, [u]))
    {x_new' = -a_new*x_new + c_new*u, y = x_new}
    where
      x_new = d*x
      a_new = a + b
      c_new = c*d

    See Also
    ========

    identifiable_functions, output_symmetries, parameters_to_fix, states_to_measure

    References
    ==========

    .. [1] F. Ollivier, Le probleme de l'identifiabilite structurelle globale, thesis, 1990, V.
    """
    check_model(model)
    unseen = len(final_test(Dynamics(model), seed).unseen)
    rank, chart, rest = len(free_unknowns(model)) - unseen, Chart.of(model), list[Expr]()
    result: Reparametrization | None = Reparametrization(model, {}, None)
    if unseen:
        chart, rest = _by_swaps(chart, seed)
        result = None if rest else _result(chart, rank)
    if (result := result or _in_generators(chart, rank, seed, _WORK_WHEN_STUCK)) is None:
        raise UndecidedError(
            f"no identifiable coordinates were found for {rest or model.parameters}; "
            "parameters_to_fix tells which parameters to give values instead",
            partial=chart.finished() if rest else None,
        )
    if globally:
        report_finished(lambda: result)
        result.is_global = _is_global(result.model, seed)
        if result.is_global is False and not rest:
            other = _in_generators(chart, rank, seed, _WORK_FOR_GLOBAL)
            if other and (not model.initial_conditions or _is_global(other.model, seed)):
                return Reparametrization(other.model, other.substitution, True)
    return result
