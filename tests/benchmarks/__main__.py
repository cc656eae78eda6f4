"""Time this package and BLAD: ``python -m tests.benchmarks [--limit SECONDS] [NAME ...]``.

Each run has its own process, with 4 GB and a time limit. Times are CPU seconds; a run that takes
under a second is repeated, and the best of five is shown.
"""

import argparse
import gc
import resource
from statistics import geometric_mean

import sympy
from DifferentialAlgebra import BaseFieldExtension
from DifferentialAlgebra import DifferentialRing as BladRing

from sympy_diffalg import DifferentialRing, rosenfeld_groebner
from sympy_diffalg.algebra.chain import kernel_chain

from ..peer import isolated
from .clock import timed
from .problems import COMPARED, SCALING


def megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024


def ours(system, variables, blocks, finish=False):
    ring = DifferentialRing(variables, blocks)
    ideal, seconds = timed(lambda: rosenfeld_groebner(system, ring))
    if not finish:
        return seconds, megabytes(), len(ideal)
    assert len(ideal) and all(
        (p.lhs not in ideal) if p.is_Relational else p in ideal for p in system
    )
    terms = sum(p.terms for chain in ideal for p in kernel_chain(chain).elements)
    return (
        timed(lambda: [chain.equations for chain in ideal])[1] if terms < 10**6 else None
    ), terms


def blad(system, variables, blocks, orderly_first=False):
    constants = sorted(set().union(*(p.free_symbols for p in system)) - set(variables), key=str)
    # Its reader fails on a Derivative with many arguments, so it gets its own jet notation.
    bases = {f: sympy.IndexedBase(f.name) for block in blocks for f in block}
    jets = {d: bases[d.expr][d.variables] for p in system for d in p.atoms(sympy.Derivative)}
    system = [p.xreplace(jets | bases) for p in system]
    names = [[bases[f] for f in block] for block in blocks]

    def ring(names):
        return BladRing(
            derivations=variables,
            blocks=names + [constants] * bool(constants),
            parameters=constants,
            notation="jet",
        )

    target = ring([sum(names, [])] if orderly_first else names)
    field = (
        {"basefield": BaseFieldExtension(generators=constants, ring=target)} if constants else {}
    )

    def call():
        chains = target.RosenfeldGroebner(system, **field)
        return (
            [c.change_ranking(ring(names), prime=True) for c in chains] if orderly_first else chains
        )

    chains, seconds = timed(call)
    return seconds, megabytes(), len(chains)


def measure(function, *args, limit):
    gc.collect()  # or else the imports leave a collection due, which falls on some one run

    def limited():
        resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))
        return function(*args)

    runs = [isolated(limited, seconds=limit)]
    if runs[0] and (function is blad or len(args) == 3):
        runs += [isolated(limited, seconds=limit) for _ in range(4 if runs[0][0] < 1 else 0)]
    return min(filter(None, runs), default=None)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=[*COMPARED, *SCALING])
    parser.add_argument("--limit", type=float, default=60)
    arguments = parser.parse_args()
    print(
        "| System | Ours | MB | Chains | Terms | To SymPy | BLAD | MB | Ratio | BLAD, converting |"
    )
    print("|---" * 10 + "|")
    ratios = []
    for name in arguments.names:
        problem, limit = {**COMPARED, **SCALING}[name](), arguments.limit
        mine = measure(ours, *problem, limit=limit)
        writing, terms = mine and measure(ours, *problem, True, limit=5 * limit) or (None, None)
        assert terms or not mine, f"the answer for {name} is wrong, or was not checked in time"
        theirs = measure(blad, *problem, limit=limit) if name in COMPARED else None
        compared = name in COMPARED and len(problem[2]) > 1
        other = (
            measure(blad, *problem, True, limit=min(limit, theirs[0] + 1 if theirs else limit))
            if compared
            else None
        )
        ratio = theirs[0] / mine[0] if mine and theirs else None
        ratios += [ratio] if ratio else []
        faster = other[0] if other and (not theirs or other[0] < theirs[0]) else None
        cells = [*(mine or [None] * 3), terms, writing, *(theirs or [None] * 2)[:2], ratio, faster]
        shown = (
            "-" if c is None else f"{c:.3g}" if isinstance(c, float) else str(c) for c in cells
        )
        print(f"| {name} | {' | '.join(shown)} |", flush=True)
    if ratios:
        print(f"Geometric mean of {len(ratios)} ratios: {geometric_mean(ratios):.1f}")


if __name__ == "__main__":
    main()
