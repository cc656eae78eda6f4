"""Models with states, inputs, outputs and parameters."""

from __future__ import annotations

from typing import Any

from sympy import (
    Eq,
    Expr,
    Function,
    Indexed,
    Matrix,
    S,
    Symbol,
    Tuple,
    default_sort_key,
)

from ..algebra.base import Structure, Substitution, strict
from ..algebra.conversion.applications import jets_in
from ..algebra.conversion.conditions import read_condition
from ..algebra.conversion.reading import Reader
from ..algebra.conversion.systems import expression, relations
from ..algebra.functions.zero import is_zero
from ..algebra.jet import in_jets
from ..algebra.ranking import read_unknown, read_unknowns
from ..algebra.ring import infer_ring
from ..algebra.text.printing import PrintedAsSystem, Row
from .files.single_model import read_sbml
from .pieces import midpoints, piece, switching_times


def pairs_of(mapping: Any) -> list[tuple[Any, Any]]:
    return list(mapping.items() if hasattr(mapping, "items") else mapping or ())


class StateSpaceModel(PrintedAsSystem, Structure):
    """A system ``x' = f(x, u)``, ``y = g(x, u)``. Its other symbols are the parameters.

    Parameters
    ==========

    states
        The right-hand side for each state ``x(t)``.
    outputs
        The measured expression for each output ``y(t)``.
    inputs
        Known, generic functions.
    initial_conditions
        The value at ``t = 0`` for some states: a number, or an expression in parameters. The
        other states start at generic unknown values.

    Raises
    ======

    ValueError
        If there is no output, the functions do not all depend on one time, or a formula holds a
        derivative or a function that is no state or input.

    Examples
    ========

    >>> from sympy import Function, symbols
    >>> from sympy_diffalg import StateSpaceModel
    >>> t, a, b = symbols("t a b")
    >>> x, y, u = (Function(name)(t) for name in "xyu")
    >>> model = StateSpaceModel({x: -a*x + u}, {y: b*x}, [u], {x: 0})
    >>> model
    {x' = -a*x + u, y = b*x, x(0) = 0}
    >>> model.parameters
    [a, b]
    """

    __slots__ = ()

    def __new__(
        cls, states: Any, outputs: Any, inputs: Any = (), initial_conditions: Any = None
    ) -> Any:
        rates, measured = (
            [(read_unknown(f), expression(e).doit(integrals=False)) for f, e in pairs_of(part)]
            for part in (states, outputs)
        )
        given, own = read_unknowns(inputs), [f for f, _ in rates]
        functions = [*own, *(f for f, _ in measured), *given]
        if not measured:
            raise ValueError("the model has no output; say what is measured")
        seen, arguments = set(), {*own, *given}
        for f in functions:
            if len(f.args) != 1 or f.args != functions[0].args:
                raise ValueError(f"{f} must be a function of the model's one time variable")
            if f in seen:
                raise ValueError(
                    f"{f} has two roles; give an output its own name, as in {{y: {f}}}"
                )
            seen.add(f)
        for _, e in (*rates, *measured):
            for jet in jets_in(e):
                if jet not in arguments:
                    raise ValueError(
                        f"{jet} in {e} is neither a state nor an input; list it as one of them"
                    )
        starts = {}
        for key, raw in pairs_of(initial_conditions):
            x, point = read_condition(key, own)
            value = expression(raw)
            if (
                x not in own
                or any(point.values())
                or value.has(*functions[0].args)
                or value.has(*(f.func for f in functions))
                or jets_in(value)
            ):
                raise ValueError(f"{key} = {value} must give a constant value to a state at time 0")
            starts[x] = value
        every = [*(e for _, e in (*rates, *measured)), *starts.values()]
        (time,) = functions[0].args
        if (times := switching_times(every, time)) is not None:
            every = list(
                dict.fromkeys(piece(e, time, place) for e in every for place in midpoints(times))
            )
        reader = Reader(infer_ring(every, [functions]))
        for e in every:
            reader.fraction(e)
        ordered = [(x, starts[x]) for x in own if x in starts]
        rates, measured, ordered = (
            Tuple(*(Tuple(*pair) for pair in p)) for p in (rates, measured, ordered)
        )
        return cls._blank(rates, measured, Tuple(*given), ordered)

    @classmethod
    def from_equations(
        cls, equations: Any, *, inputs: Any = (), initial_conditions: Any = None
    ) -> StateSpaceModel:
        """The model of a first-order ``Eq`` for each state and ``Eq(y, g)`` for each output.

        Examples
        ========

        >>> from sympy import Eq, Function, symbols
        >>> from sympy_diffalg import StateSpaceModel
        >>> t, m, k = symbols("t m k")
        >>> x, y = Function("x")(t), Function("y")(t)
        >>> StateSpaceModel.from_equations([Eq(m*x.diff(t), -k*x), Eq(y, x)])
        {x' = -k*x/m, y = x}
        """
        states, outputs = [], []
        for relation in relations(equations):
            rates = [jet for jet in jets_in(relation) if jet.is_Derivative]
            if not rates and isinstance(relation, Eq):
                outputs.append(relation.args)
                continue
            first_order = len(rates) == 1 and rates[0].derivative_count == 1
            p = expression(relation)
            if not first_order or (lead := p.diff(rates[0])).has(rates[0]) or is_zero(lead):
                raise ValueError(
                    f"{relation} is neither Eq(y, g) nor linear in one first derivative; "
                    "write the model as a first-order system"
                )
            states.append((rates[0].expr, -p.xreplace({rates[0]: S.Zero}) / lead))
        return cls(states, outputs, inputs, initial_conditions)

    @classmethod
    def from_matrices(
        cls, A: Any, B: Any, C: Any, D: Any = None, *, x0: Any = None, t: Symbol | None = None
    ) -> StateSpaceModel:
        """The model ``x' = A*x + B*u``, ``y = C*x + D*u``, in ``x1``, ``u1``, ``y1``, ...

        ``B`` may be None. ``x0`` is a vector, or 0 for a start at rest; by default it is unknown.

        Examples
        ========

        >>> from sympy import symbols
        >>> from sympy_diffalg import StateSpaceModel
        >>> a, b = symbols("a b")
        >>> StateSpaceModel.from_matrices([[-a]], [[b]], [[1]], x0=0)
        {x1' = -a*x1 + b*u1, y1 = x1, x1(0) = 0}
        """

        def matrix(value: Any) -> Matrix:
            rows = value.tolist() if hasattr(value, "tolist") else value
            return Matrix(
                [list(map(strict, r)) if isinstance(r, list | tuple) else [strict(r)] for r in rows]
            )

        A, C = matrix(A), matrix(C)
        B = Matrix.zeros(A.rows, 0) if B is None else matrix(B)
        D = Matrix.zeros(C.rows, B.cols) if D is None else matrix(D)
        start = (
            []
            if x0 is None
            else list(
                matrix([0] * A.rows if x0 is S.Zero or isinstance(x0, int) and not x0 else x0)
            )
        )
        if not A.rows == A.cols == B.rows == C.cols == len(start or A.col(0)) or D.shape != (
            C.rows,
            B.cols,
        ):
            raise ValueError(f"the shapes {A.shape, B.shape, C.shape, D.shape} and x0 do not fit")
        time = t or Symbol("t")
        x, u, y = (
            Matrix(size, 1, [Function(f"{name}{k + 1}")(time) for k in range(size)])
            for name, size in (("x", A.rows), ("u", B.cols), ("y", C.rows))
        )
        return cls(
            zip(x, A * x + B * u, strict=True),
            zip(y, C * x + D * u, strict=True),
            list(u),
            zip(x, start, strict=False),
        )

    @classmethod
    def from_sbml(cls, path: Any, outputs: Any, *, estimate: Any = None) -> StateSpaceModel:
        """The model of an SBML file. It needs the extra ``petab``.

        Parameters
        ==========

        path : str or Path
            The file. Events, delays, fast reactions and switches on a state raise ``ValueError``.
        outputs : list or dict
            What is measured: formulas in the ids of the file, as SymPy expressions or as text in
            the grammar of PEtab. The keys of a dict name them; otherwise they are ``y1``, ``y2``,
            ... Other names are new parameters.
        estimate : list, optional
            The ids whose values are unknown; all others have those of the file. By default these
            are its constant parameters. The local parameter ``k`` of a reaction ``r`` is ``r_k``,
            and the start of a species ``A`` is ``A_0``, with further underscores if the file has
            such an id.

        Examples
        ========

        >>> from sympy_diffalg import StateSpaceModel
        >>> path = "doc/examples/petab/model.xml"
        >>> model = StateSpaceModel.from_sbml(path, ["s*bound"], estimate=["k_on"])
        >>> model.parameters
        [k_on, s]
        """
        return cls(*read_sbml(path, outputs, estimate))

    @property
    def states(self) -> dict[Expr, Expr]:
        """The right-hand side for each state."""
        return dict(self.args[0])

    @property
    def outputs(self) -> dict[Expr, Expr]:
        """The measured expression for each output."""
        return dict(self.args[1])

    @property
    def inputs(self) -> list[Expr]:
        """The known functions."""
        return list(self.args[2])

    @property
    def initial_conditions(self) -> dict[Expr, Expr]:
        """The starting values that are given."""
        return dict(self.args[3])

    @property
    def time(self) -> Symbol:
        """The independent variable."""
        return self.args[1][0][0].args[0]

    @property
    def parameters(self) -> list[Expr]:
        """The unknown constants, sorted by name."""
        indexed = (
            self.args[0].atoms(Indexed) | self.args[1].atoms(Indexed) | self.args[3].atoms(Indexed)
        )
        inner = {s for i in indexed for s in i.free_symbols - {i}}
        return sorted(self.free_symbols - inner - {self.time}, key=default_sort_key)

    @property
    def equations(self) -> list[Eq]:
        """The equations of the states and the outputs."""
        sides = [*((x.diff(self.time), f) for x, f in self.args[0]), *self.args[1]]
        return [Eq(*pair, evaluate=False) for pair in sides]

    def _substituted(self, substitute: Substitution) -> Any:
        result = StateSpaceModel(*map(substitute, self.args))
        return self if result == self else result

    def _rows(self) -> list[Row]:
        rows = [Row(in_jets(eq.lhs), True, in_jets(eq.rhs)) for eq in self.equations]
        return rows + [Row(x.func(0), True, value) for x, value in self.args[3]]


def without_states(time: Symbol) -> StateSpaceModel:
    """The model in which nothing happens, for questions about constants alone."""
    return of_checked_parts(Tuple(), Tuple((Function("no output")(time), 0)), Tuple(), Tuple())


def of_checked_parts(*args: Tuple) -> StateSpaceModel:
    """The model with these ``args``, which come from other models and need no second check."""
    return StateSpaceModel._blank(*args)
