"""Time symmetry algebras: ``python -m tests.benchmarks.symmetries``. Times are CPU seconds.

Each run has its own process and 60 s. Where the package delierium is installed, its time for the
dimension stands beside ours. It needs Python 3.12, and takes no system of PDEs.
"""

from statistics import geometric_mean

from sympy import oo

from sympy_diffalg import lie_symmetries

from ..peer import isolated
from ..symmetries.equations import ALL, navier_stokes, system, x, y, z
from .clock import timed

try:
    from delierium import determining_janet_basis
except ImportError:
    determining_janet_basis = None


def ours(equations, unknowns):
    algebra, seconds = timed(lambda: lie_symmetries(equations, unknowns))
    return seconds, algebra.dimension, timed(lambda: algebra.generators)[1]


def delierium(equations, unknowns):
    parts = (
        part[0] if len(part) == 1 else list(part)
        for part in (equations, unknowns, unknowns[0].args)
    )
    rank, seconds = timed(lambda: determining_janet_basis(*parts).rank())
    return seconds, rank


def best(function, problem):
    return min(
        filter(None, (isolated(function, *problem, seconds=60) for _ in range(3))), default=None
    )


def main():
    problems = {name: (system(solved), dimension) for name, (solved, dimension) in ALL.items()}
    problems["Navier-Stokes"] = navier_stokes(x, y, z), oo
    print("| Equation | Dimension | Ours | Generators | delierium | Ratio |")
    ratios = []
    for name, (problem, dimension) in problems.items():
        seconds, found, more = best(ours, problem)
        assert found == dimension, name
        is_raced = determining_janet_basis and (
            len(problem[1]) == 1 or len(problem[1][0].args) == 1
        )
        theirs = best(delierium, problem) if is_raced else None
        assert not theirs or theirs[1] == dimension, f"delierium gives {theirs[1]} for {name}"
        ratios += [theirs[0] / seconds] if theirs else []
        compared = f"{theirs[0]:.3f} | {ratios[-1]:.1f}" if theirs else "- | -"
        print(f"| {name} | {dimension} | {seconds:.3f} | {more:.3f} | {compared} |", flush=True)
    if ratios:
        print(f"Geometric mean of {len(ratios)} ratios: {geometric_mean(ratios):.1f}")


if __name__ == "__main__":
    main()
