"""What works without a limit works with one, and a worker's death is reported as what it is."""

import os
import signal
import subprocess
import sys
import threading
import warnings
from fractions import Fraction
from multiprocessing import get_context
from pathlib import Path
from types import MappingProxyType

import pytest
from sympy import Eq, Function, Integer, Mul, Ne, Rational, exp, oo, symbols

from sympy_diffalg import (
    ResourceLimitError,
    TimeLimitError,
    dsolve,
    power_series_solution,
    rosenfeld_groebner,
)
from sympy_diffalg.runtime.supervisor import dismiss_workers, supervise
from sympy_diffalg.runtime.worker import Job

from ..systems import functions, x

y, z = functions("y z", x)
y1 = y.diff(x)
ROOT = str(Path(__file__).parents[2])
PRELUDE = """
import sympy, sympy_diffalg as da
x = sympy.Symbol("x"); y = sympy.Function("y")(x)
"""


def run(function, *args, timeout=None, max_memory=None):
    return supervise(Job.of(function, args, {}, max_memory, []), timeout)


def script(code, folder, *paths):
    """Run code as a notebook does: in ``__main__``, with the working folder on the path."""
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join([ROOT, *map(str, paths)])}
    done = subprocess.run(
        [sys.executable, "-W", "error::ResourceWarning", "-c", PRELUDE + code],
        cwd=folder,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0 and not done.stderr, done.stderr


def test_a_worker_is_reused_until_it_is_killed():
    first = run(os.getpid, timeout=100)
    with pytest.raises(ZeroDivisionError):
        run(divmod, 1, 0, timeout=100)
    assert run(os.getpid, timeout=100) == first != os.getpid()
    with pytest.raises(TimeLimitError):
        run(lambda: threading.Event().wait(), timeout=0.1)
    assert run(os.getpid, timeout=100) != first


def test_classes_and_functions_that_cannot_be_imported():
    scale = 3

    def twice(value):
        return 2 * value

    class Force(Function):
        is_real = True

        @classmethod
        def eval(cls, argument):
            return Integer(twice(scale)) if argument == 0 else None

        def fdiff(self, argindex=1):
            return scale * Force(self.args[0])

        def _eval_evalf(self, prec):
            return super()._eval_evalf(prec)

    eq = y1 - Force(x)
    assert dsolve(eq, timeout=100) == dsolve(eq)
    found = run(lambda e: [e.diff(x), e.subs(x, 0), e.is_real], Force(x), timeout=100)
    assert found == [3 * Force(x), 6, True] and found[0].args[1].func is Force


def test_a_notebook_with_stray_files_and_a_noisy_start(tmp_path):
    (noisy := tmp_path / "noisy").mkdir()
    (noisy / "sitecustomize.py").write_text("print('hello', end='', flush=True)")
    code = """
for name in ("struct", "pickle", "sympy", "signal", "queue"):
    open(name + ".py", "w").close()
class Force(sympy.Function):
    pass
assert da.dsolve(y.diff(x) - Force(x), timeout=100).has(Force)
"""
    script(code, tmp_path, noisy)


def test_an_edited_module_and_registered_hints_reach_a_running_worker(tmp_path):
    code = (
        """
import importlib, pathlib, sys
sys.dont_write_bytecode = True
source = """
        + repr("import sympy\nclass Rate(sympy.Function):\n    def fdiff(f, k): return sympy.S(%d)")
        + """
for value in (1, 22):
    pathlib.Path("model.py").write_text(source % value)
    importlib.invalidate_caches()
    model = importlib.reload(importlib.import_module("model"))
    eq = y.diff(x) - sympy.Derivative(model.Rate(x), x)
    assert da.dsolve(eq, timeout=100).rhs.diff(x) == value
da.register_hints()
eq = y.diff(x)**2 - 4*y
assert da.dsolve(eq, hint="all", timeout=100).keys() == da.dsolve(eq, hint="all").keys()
"""
    )
    script(code, tmp_path)


@pytest.mark.parametrize(
    "build",
    [
        lambda: {1: y1 - y}.values(),
        lambda: {y1 - y: 1}.keys(),
        lambda: (p for p in [y1 - y]),
        lambda: [(p for p in [y1 - y])],
        lambda: filter(None, [y1 - y]),
        lambda: [y1 - y, Ne(y, y + 1, evaluate=False)],
    ],
)
def test_any_collection(build):
    assert rosenfeld_groebner(system=build(), timeout=100) == rosenfeld_groebner(build())


def test_results_arrive_unevaluated():
    assert Eq(z, z, evaluate=False) in dsolve([y1 - y], [y, z], timeout=100)
    product = Mul(2, x + 1, evaluate=False)
    assert run(lambda e: e, product, timeout=100) == product
    options = {"ics": MappingProxyType({y: exp(1)}), "n": 4}
    plain = power_series_solution(y1 - y, **options)
    assert power_series_solution(y1 - y, timeout=100, **options) == plain


@pytest.mark.parametrize(
    "limit", [float("inf"), oo, 10**400, 1e300, Integer(20), Rational(41, 2), Fraction(30)]
)
def test_any_positive_number_is_a_limit(limit):
    assert len(rosenfeld_groebner(y1 - y, timeout=limit)) == 1


@pytest.mark.parametrize("limit", [0, -1, -oo, float("nan"), "3", symbols("a"), 1j])
def test_other_limits_are_refused(limit):
    with pytest.raises(ValueError, match="positive number"):
        rosenfeld_groebner(y1 - y, timeout=limit)


def test_a_death_is_not_blamed_on_memory():
    def leave():
        print("last words", flush=True)
        os._exit(7)

    with pytest.raises(RuntimeError, match=r"(?s)status 7.*last words") as error:
        run(leave, timeout=100)
    assert not isinstance(error.value, ResourceLimitError)


@pytest.mark.skipif(os.name != "posix", reason="signals")
def test_a_worker_that_dies_while_it_waits_is_replaced():
    os.kill(pid := run(os.getpid, timeout=100), signal.SIGKILL)
    os.waitpid(pid, 0)
    assert run(os.getpid, timeout=100) != pid
    with pytest.raises(RuntimeError, match="signal 15"):
        run(lambda: os.kill(os.getpid(), signal.SIGTERM), timeout=100)


def test_what_cannot_be_sent_is_named():
    with pytest.raises(TypeError, match="cannot be sent.*lock"):
        run(id, threading.Lock(), timeout=100)
    with pytest.raises(RuntimeError, match="cannot be sent.*lock"):
        run(lambda: threading.Lock(), timeout=100)


def test_warnings_reach_the_caller():
    with pytest.warns(UserWarning, match="careful"):
        run(lambda: warnings.warn("careful", stacklevel=1), timeout=100)


@pytest.mark.skipif(sys.platform != "linux", reason="max_memory needs Linux")
def test_a_memory_limit_ends_with_its_call():
    pid = run(os.getpid, max_memory=20)
    assert run(lambda: (len(bytes(10**8)), os.getpid()), timeout=100) == (10**8, pid)


@pytest.mark.skipif(sys.platform != "linux", reason="fork is safe only there")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_process_has_workers_of_its_own():
    dismiss_workers()
    ours = run(os.getpid, timeout=100)
    child = get_context("fork").Process(
        target=lambda: os._exit(run(os.getpid, timeout=100) == ours)
    )
    child.start()
    child.join()
    assert child.exitcode == 0 and run(os.getpid, timeout=100) == ours
