import _thread
import logging
import os
import pickle
import signal
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import pytest
from sympy import Add, Derivative, Mul, exp, sin, symbols

from sympy_diffalg import (
    DifferentialRing,
    MemoryLimitError,
    StateSpaceModel,
    TimeLimitError,
    UndecidedError,
    canonical_basis,
    eliminate,
    identifiability,
    rosenfeld_groebner,
)
from sympy_diffalg.runtime.supervisor import dismiss_workers

from ..benchmarks.problems import eikonal_laplace
from ..systems import INTRO, functions, pendulum, t, u, v, x, y

f, g = functions("f g", x)
a, b, c, d = symbols("a b c d")
ENDLESS = eikonal_laplace(5)[0]


def assert_no_child_is_left(before):
    dismiss_workers()
    assert children() <= before and len(rosenfeld_groebner(INTRO)) == 1


def children():
    path = f"/proc/{os.getpid()}/task/{os.getpid()}/children"
    if not os.path.exists(path):
        return set()
    with open(path) as file:
        return set(file.read().split())


def test_a_limit_that_is_not_reached_changes_nothing():
    assert rosenfeld_groebner(iter(INTRO), timeout=100) == rosenfeld_groebner(INTRO)
    with pytest.raises(UndecidedError) as error:
        canonical_basis([x + y, x * y, x * y**2], [x, y], max_degree=3, timeout=100)
    assert len(error.value.partial) == 3


def test_timeout_keeps_the_finished_components():
    before, w = children(), functions("W", *ENDLESS[0].atoms(Derivative).pop().expr.args)
    with pytest.raises(TimeLimitError) as error:
        rosenfeld_groebner([w * p for p in ENDLESS], [w], timeout=3)
    assert [w] in [chain.equations for chain in pickle.loads(pickle.dumps(error.value)).partial]
    assert_no_child_is_left(before)


def test_timeout_keeps_the_finished_relations():
    v, w = functions("V W", *ENDLESS[0].atoms(Derivative).pop().expr.args)
    with pytest.raises(TimeLimitError) as error:
        eliminate([*(w * p for p in ENDLESS), v - w], v, ranking=[w], timeout=2)
    assert [w] in [chain.equations for chain in error.value.partial]


def test_timeout_keeps_the_local_verdicts():
    p, q, r, s, out = functions("p q r s out", t)
    rates = {p: p * q + r**2 + a, q: q * s + p**2 * b, r: r * p + s**2 + c, s: s * r * d + q**2}
    with pytest.raises(TimeLimitError) as error:
        identifiability(StateSpaceModel(rates, {out: p * s + q}), timeout=3)
    assert set(error.value.partial.values()) == {"locally"}


@pytest.mark.skipif(sys.platform != "linux", reason="max_memory needs Linux")
def test_memory_limit_inside_one_flint_call():
    before = children()
    with pytest.raises(MemoryLimitError, match="50 MB"):
        rosenfeld_groebner((f + g + a + b + c + 1) ** 90, max_memory=50, timeout=100)
    assert_no_child_is_left(before)


def press_ctrl_c():
    os.kill(os.getpid(), signal.SIGINT) if os.name == "posix" else _thread.interrupt_main()


@pytest.mark.parametrize("options", [{}, {"timeout": 100}])
def test_ctrl_c(options):
    before, threads = children(), threading.active_count()
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        # Python drops an interrupt that falls into a finalizer, and a user then presses again.
        for _ in range(3):
            (timer := threading.Timer(0.3, press_ctrl_c)).start()
            while timer.is_alive():
                rosenfeld_groebner(*pendulum(), **options)
            rosenfeld_groebner(*pendulum(), **options)
    timer.join()
    signal.signal(signal.SIGINT, handler)
    assert threading.active_count() <= threads
    assert_no_child_is_left(before)


@pytest.mark.parametrize("options", [{}, {"timeout": 100}])
def test_progress_and_logging(options, capsys, caplog):
    with caplog.at_level(logging.INFO, "sympy_diffalg"):
        rosenfeld_groebner(f.diff(x) ** 2 - 4 * f, progress=True, **options)
    assert "branches: 2 done, 0 pending" in capsys.readouterr().err
    assert "split on f[1] = 0, from the initial or the separant" in caplog.text


def nested(depth):
    expr = f
    for _ in range(depth):
        expr = Add._from_args((Mul._from_args((x, expr), True), x), True)
    return expr


@pytest.mark.parametrize(
    "build",
    [
        lambda: f ** (10**9),
        lambda: Derivative(f, (x, 10**6)),
        lambda: nested(3000),
        lambda: ((f + 1) ** 200 + 1) ** 200,
        lambda: (f + g + a + b + c + d + x) ** 5000,
        lambda: exp((x + 1) ** (10**9)),
        lambda: sin(10**9 * f) + sin(f),
        lambda: DifferentialRing([x], [f]).parse("(" * 5000 + "f" + ")" * 5000),
        lambda: DifferentialRing([x], [f]).parse("9^9^9^9"),
    ],
)
def test_absurd_input_is_refused(build):
    with pytest.raises(ValueError, match="the limit is"):
        rosenfeld_groebner(build())


RANKINGS = [[[u, v]], [[v, u]], [u, v], [v, u]]


def test_threads_share_objects():
    (chain,) = rosenfeld_groebner(INTRO)
    jets = [u.diff(x, i, y, j) for i in range(4) for j in range(4)]
    with ThreadPoolExecutor(4) as pool:
        ideals = list(pool.map(rosenfeld_groebner, [INTRO] * 4, RANKINGS))
        forms = list(pool.map(chain.normal_form, jets))
    assert ideals == [rosenfeld_groebner(INTRO, r) for r in RANKINGS]
    assert forms == list(map(chain.normal_form, jets))


def test_process_pool():
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        ideals = list(pool.map(rosenfeld_groebner, [INTRO] * 4, RANKINGS))
    assert ideals == [rosenfeld_groebner(INTRO, r) for r in RANKINGS]


def test_dask():
    distributed = pytest.importorskip("dask.distributed")
    models = [StateSpaceModel({f: a**k * f + b}, {g: f}) for k in (1, 2)]
    options = {"n_workers": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        results = client.gather(client.map(identifiability, models, timeout=100))
    assert [result[a] for result in results] == ["globally", "locally"]
