"""Compare membership with BLAD on random systems: ``python -m tests.peer COUNT [--wide]``.

Each system is decomposed by both packages, and both then decide the membership of the same
polynomials, taken from the two results. Every step runs in its own process under a limit.
"""

import argparse
import multiprocessing
from collections import Counter

from sympy import Ne, S, Symbol, expand

from sympy_diffalg import DifferentialRing, rosenfeld_groebner

from .systems import probes, random_system, wide_system


def isolated(function, *args, seconds):
    """The result of a call, or None if it fails or takes too long."""
    context = multiprocessing.get_context("fork")
    reader, writer = context.Pipe(duplex=False)
    child = context.Process(target=lambda: writer.send(function(*args)))
    child.start()
    writer.close()
    try:
        return reader.recv() if reader.poll(seconds) else None
    except EOFError:
        return None
    finally:
        child.kill()
        child.join()


def ours(problem, candidates=None):
    equations, inequations, variables, blocks = problem
    system = [*equations, *(Ne(h, 0) for h in inequations)]
    ideal = rosenfeld_groebner(system, DifferentialRing(variables, blocks))
    if candidates is None:
        return [chain.equations for chain in ideal]
    return [p in ideal for p in candidates]


def blad(problem, candidates=None):
    from DifferentialAlgebra import BaseFieldExtension
    from DifferentialAlgebra import DifferentialRing as Ring

    equations, inequations, variables, blocks = problem
    names, constants = [[f.func for f in block] for block in blocks], [Symbol("a")]
    ring = Ring(derivations=variables, blocks=[*names, constants], parameters=constants)
    chains = ring.RosenfeldGroebner(
        [*equations, *(Ne(h, 0) for h in inequations)],
        basefield=BaseFieldExtension(generators=constants, ring=ring),
    )
    if candidates is None:
        return [[expand(S(p).doit()) for p in chain.equations()] for chain in chains]
    return [all(chain.differential_prem(p)[1] == 0 for chain in chains) for p in candidates]


def compare(problem, seconds=5):
    """The outcome for one system, and the number of polynomials compared."""
    mine, theirs = (isolated(package, problem, seconds=seconds) for package in (ours, blad))
    if mine is None or theirs is None:
        names = [name for name, found in (("ours", mine), ("BLAD", theirs)) if found is None]
        return f"no decomposition from {' and '.join(names)}", 0
    candidates = [S.One, *probes(mine, theirs)]
    answers = [isolated(f, problem, candidates, seconds=4 * seconds) for f in (ours, blad)]
    if None in answers:
        return f"no membership from {'ours' if answers[0] is None else 'BLAD'}", 0
    return "agree" if answers[0] == answers[1] else "DISAGREE", len(candidates)


if __name__ == "__main__":
    import DifferentialAlgebra  # noqa: F401  (loaded once, before the forks)

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int)
    parser.add_argument("--wide", action="store_true", help="larger systems")
    parser.add_argument("--limit", type=float, default=5, help="seconds for a decomposition")
    arguments = parser.parse_args()
    outcomes, compared = Counter(), 0
    for seed in range(arguments.count):
        problem = (wide_system if arguments.wide else random_system)(seed)
        outcome, count = compare(problem, arguments.limit)
        outcomes[outcome] += 1
        compared += count
        if outcome != "agree":
            print(seed, outcome, flush=True)
    print(dict(outcomes), f"{compared} polynomials")
