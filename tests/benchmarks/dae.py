"""``python -m tests.benchmarks.dae``: the times of ``reduce_dae`` on long chains and ladders."""

from functools import partial

from sympy_diffalg import reduce_dae

from ..dae.systems import chain, diodes, driven, ladder
from .swell import isolated, shown, timed

FAMILIES = [
    ("Planar chain of pendulums", chain, (5, 8, 40)),
    ("Spatial chain of pendulums", partial(chain, axes="xyz"), (5, 8, 40)),
    ("Driven pendulums", driven, (3, 5, 8)),
    ("RC ladder", ladder, (25, 100, 400)),
    ("Ladder with diodes", diodes, (5, 25, 100)),
]

if __name__ == "__main__":
    for name, make, counts in FAMILIES:
        calls = [partial(reduce_dae, make(count)) for count in counts]
        times = [isolated(lambda call=call: timed(call)[1], seconds=30) for call in calls]
        print(f"| {name} | {', '.join(map(str, counts))} | {', '.join(map(shown, times))} |")
