"""Time both packages on tiny random systems: ``python -m tests.benchmarks.small COUNT``.

Each call has its own process and half a second. The second of two calls in a process shows the time
without what is paid only once.
"""

import sys
from statistics import median

from sympy import Ne

from ..peer import isolated
from ..systems import random_system


def twice(package, problem):
    return [package(*problem)[0] for _ in range(2)]


if __name__ == "__main__":
    from .__main__ import blad, ours  # which needs the extra `peer`

    rows = []
    for equations, inequations, *ring in map(random_system, range(int(sys.argv[1]))):
        problem = [*equations, *(Ne(h, 0) for h in inequations)], *ring
        times = [isolated(twice, package, problem, seconds=0.5) for package in (ours, blad)]
        rows += [times] if all(times) else []
    print(f"Both finish {len(rows)}.")
    for k, name in enumerate(["First call", "Second call"]):
        mine, theirs = (median(row[i][k] for row in rows) for i in range(2))
        print(
            f"| {name} | {mine:.2g} | {theirs:.2g} | {median(b[k] / a[k] for a, b in rows):.2f} |"
        )
