"""A picture of the solutions of a first-order ODE. It needs matplotlib."""

from __future__ import annotations

from collections.abc import Callable
from math import hypot
from typing import Any

from sympy import Dummy, Poly, lambdify, latex

from ..algebra.conversion.entry import entered
from ..algebra.conversion.sizes import check_option
from ..algebra.conversion.systems import relations
from ..algebra.conversion.writing import Writer
from ..algebra.jet import in_jets
from ..kernel.chain import Chain
from ..kernel.resultants import resultant
from .low_power import prepare
from .points import read_first_order

Range = tuple[float, float]
_MOST_CURVES = 10_000
_STEEPEST = 1e9  # a slope that counts as vertical
_STYLES = {
    "essential singular solution": {"colors": "tab:red", "linewidths": 2.5},
    "particular singular solution": {"colors": "tab:green", "linewidths": 2.5},
    "singular locus, no solution": {"colors": "black", "linewidths": 1.5, "linestyles": "dashed"},
}


def plot_solutions(
    eq: Any,
    func: Any = None,
    *,
    xlim: Range = (-3, 3),
    ylim: Range = (-3, 3),
    parameters: Any = None,
    curves: int = 24,
    ax: Any = None,
) -> Any:
    """Draw the real solutions of a first-order ODE, its singular solutions and singular locus.

    ``parameters`` gives values to the constants, and ``curves`` is about how many members of the
    family are drawn. Returns the matplotlib ``Axes``.

    Parameters
    ==========

    eq
        One differential equation: an ``Eq``, or an expression that is zero.
    func
        The unknown function. It may be left out where there is only one.
    xlim
        The range of the variable.
    ylim
        The range of the function.
    parameters
        A dict of values for the constants.
    curves
        About how many members of the family are drawn.
    ax
        The axes to draw on. By default new ones.

    Returns
    =======

    matplotlib.axes.Axes
        The picture, with a legend.

    Raises
    ======

    ValueError
        If the equation is not a first-order ODE, or a constant has no value.
    ImportError
        If matplotlib is missing.

    Examples
    ========

    >>> from sympy import Function, Symbol
    >>> from sympy_diffalg import plot_solutions
    >>> x = Symbol("x")
    >>> y = Function("y")(x)
    >>> ax = plot_solutions(y - x*y.diff(x) + y.diff(x)**2, curves=4)
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['general solution', 'essential singular solution']

    References
    ==========

    .. [1] E. Hubert, Etude algebrique et algorithmique des singularites des equations
           differentielles implicites, thesis, 1997, L.
    """
    try:
        import numpy
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError("plots need matplotlib; install the extra 'plot'") from error
    check_option("curves", curves, _MOST_CURVES)
    values = {entered(key): entered(value) for key, value in dict(parameters or {}).items()}
    reader, p = read_first_order([r.subs(values) for r in relations(eq)], func)
    (x,), (f,), write = reader.ring.derivations, reader.ring.unknowns, Writer(reader.ring).expr
    y, q = Dummy(), Dummy()
    surface = write(p).xreplace({f.diff(x): q, f: y})
    if missing := surface.free_symbols - {x, y, q}:
        raise ValueError(f"{sorted(missing, key=str)} have no value; give them in parameters")
    ax = ax or pyplot.subplots()[1]

    # Solutions lift to the integral curves of this field on the surface, which pass the cusps.
    field = [surface.diff(q), q * surface.diff(q), -surface.diff(x) - q * surface.diff(y)]
    flow, slopes = lambdify([x, y, q], field), lambdify([x, y], Poly(surface, q).all_coeffs())
    drawn: list[Any] = []
    for k in range(20 * curves):
        if len(drawn) >= curves:
            break
        # Two irrational rotations scatter the starting points evenly.
        a, b = (
            lo + (hi - lo) * ((k + 1) * r % 1) for (lo, hi), r in ((xlim, 0.7549), (ylim, 0.5698))
        )
        for slope in numpy.roots(numpy.array(slopes(a, b), dtype=float)):
            if abs(slope.imag) < 1e-12:
                start = numpy.array([a, b, slope.real])
                # Near a vertical tangent the slope overflows, and the curve ends there.
                with numpy.errstate(over="ignore", invalid="ignore"):
                    halves = [_trace(flow, start, sign, xlim, ylim) for sign in (-1, 1)]
                path = numpy.array(halves[0][::-1] + halves[1]).T
                drawn += ax.plot(path[0], path[1], color="tab:blue", linewidth=0.7, alpha=0.7)
    legend = {"general solution": drawn[0]} if drawn else {}

    grid = numpy.meshgrid(numpy.linspace(*xlim, 600), numpy.linspace(*ylim, 600))
    for factor in resultant(p, p.separant, p.leader).factors():
        solves = Chain(p.space, [factor]).contains(p)
        name = list(_STYLES)[2 if not solves else 0 if prepare(p, factor).is_essential else 1]
        height, style = lambdify([x, y], write(factor).xreplace({f: y}))(*grid), _STYLES[name]
        if height.min() < 0 < height.max():
            legend[name] = ax.contour(*grid, height, [0], zorder=3, **style).legend_elements()[0][0]
    ax.set(xlim=xlim, ylim=ylim, xlabel=f"${latex(x)}$", ylabel=f"${latex(in_jets(f))}$")
    ax.set_title(f"${latex(Writer(reader.ring).display(p.canonical()))} = 0$")
    ax.legend(legend.values(), legend.keys(), loc="lower right", framealpha=1)
    return ax


def _trace(flow: Callable[..., Any], point: Any, sign: int, xlim: Range, ylim: Range) -> list[Any]:
    """Runge-Kutta steps of equal length, until the curve leaves the frame or stands still."""
    width, height = xlim[1] - xlim[0], ylim[1] - ylim[0]

    def direction(at: Any) -> Any:
        v = at * 0 + flow(*at)
        turn = v[2] * width / height / (1 + (at[2] * width / height) ** 2)
        return v * sign / (400 * hypot(v[0] / width, v[1] / height, turn / 3) or 1)

    path, last = [point], direction(point)
    for _ in range(2000):
        k1 = direction(point)
        k2 = direction(point + k1 / 2)
        k3 = direction(point + k2 / 2)
        k4 = direction(point + k3)
        if k1 @ k4 <= 0 or k1 @ last <= 0:
            # A contact point: the field turns round, but the solution goes straight on.
            point, sign = point + 2 * last, -sign
        else:
            point = point + (last := (k1 + 2 * k2 + 2 * k3 + k4) / 6)
        if not abs(point[2]) < _STEEPEST:
            break
        path.append(point)
        if not (xlim[0] <= point[0] <= xlim[1] and abs(2 * point[1] - sum(ylim)) < 3 * height):
            break
    return path
