"""Living in a Python process: signals, threads, forks, other BLAS libraries, and the command."""

import json
import os
import signal
import subprocess
import sys
import sysconfig
import textwrap
from pathlib import Path

import pytest

import drro

# Only a hang reaches this.
PATIENCE = 120
posix = pytest.mark.skipif(os.name != "posix", reason="uses signals, FIFOs or fork")
linux = pytest.mark.skipif(sys.platform != "linux", reason="is about ELF's shared symbols")


def python(script):
    line = [sys.executable, "-c", textwrap.dedent(script)]
    done = subprocess.run(line, capture_output=True, text=True, timeout=PATIENCE, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


@posix
def test_a_long_call_lets_threads_run_and_stops_on_ctrl_c():
    # The thread needs the GIL to send the signal, and the sweep would take far longer than a test.
    python("""
        import os, signal, threading, time
        import numpy as np
        import drro

        signal.signal(signal.SIGINT, signal.default_int_handler)
        problem = drro.Problem(drro.example("quadrotor"))

        def interrupt():
            began = time.process_time()
            while time.process_time() < began + 0.5:
                time.sleep(0.01)
            os.kill(os.getpid(), signal.SIGINT)

        threading.Thread(target=interrupt).start()
        try:
            drro.sweep(problem, np.linspace(0.01, 1, 1000), horizon=500)
        except KeyboardInterrupt:
            pass
        else:
            raise SystemExit("the sweep was not interrupted")

        def is_working():
            before = time.process_time()
            time.sleep(0.5)
            return time.process_time() - before > 0.005

        while is_working():
            pass
        assert drro.synth(drro.example("inventory")).relative_gap < 1e-6
    """)


@posix
def test_a_forked_child_can_solve():
    python("""
        import multiprocessing
        import drro

        def simulated(seed):
            return drro.simulate(drro.example("inventory"), episodes=200, seed=seed)

        first = simulated(0)
        with multiprocessing.get_context("fork").Pool(2) as pool:
            again, other = pool.map(simulated, [0, 1])
        assert first.to_json() == again.to_json() != other.to_json()
    """)


BLAS_CHECK = """
    import importlib.util, os, sys

    # The package imports NumPy, so load its native part on its own.
    def native():
        folder = importlib.util.find_spec("drro").submodule_search_locations[0]
        spec = importlib.util.spec_from_file_location("_native", folder + "/_native.abi3.so")
        spec.loader.exec_module(importlib.util.module_from_spec(spec))

    def others():
        import scipy.linalg

    def with_numpy():
        import numpy

    def shared(load):
        usual = sys.getdlopenflags()
        sys.setdlopenflags(os.RTLD_NOW | os.RTLD_GLOBAL)
        load()
        sys.setdlopenflags(usual)

    {loading}
    import drro, numpy as np, scipy.linalg

    def decompositions():
        a = np.random.default_rng(0).normal(size=(40, 40))
        s = a @ a.T + np.eye(40)
        assert np.allclose(s, np.einsum("ik,jk->ij", a, a) + np.eye(40))
        values, vectors = scipy.linalg.eigh(s, driver="evr")
        assert np.allclose(vectors * values @ vectors.T, s)
        factor = scipy.linalg.cho_factor(s)
        assert np.allclose(s @ scipy.linalg.cho_solve(factor, a), a)
        parts = [values, factor[0], scipy.linalg.blas.dgemm(1, a, s), *scipy.linalg.svd(a)]
        return [part.tobytes() for part in [*parts, np.linalg.cholesky(s), *np.linalg.svd(a)]]

    before = decompositions()
    sdp, newton = (drro.synth(drro.example("inventory"), solver=s) for s in ("sdp", "newton"))
    assert abs(sdp.worst_case_regret / newton.worst_case_regret - 1) < 1e-5
    assert decompositions() == before
    import hashlib
    print(sdp.worst_case_regret.hex(), hashlib.sha256(b"".join(before)).hexdigest())
"""


@linux
def test_each_library_keeps_its_own_blas():
    # With both of them under RTLD_GLOBAL, NumPy's wheel breaks SciPy's SVD even without drro.
    orders = [
        "native(); others()",
        "others(); native()",
        "shared(native); others()",
        "others(); shared(native)",
        "with_numpy(); shared(others); shared(native)",
    ]
    printed = {python(BLAS_CHECK.format(loading=order)) for order in orders}
    assert len(printed) == 1


@linux
def test_the_library_shares_no_symbol_but_its_entry_point():
    def symbols(which):
        line = ["nm", "--dynamic", which, "--format=just-symbols", drro._native.__file__]
        return subprocess.check_output(line, text=True).split()

    assert symbols("--defined-only") == ["PyInit__native"]
    # Fortran's names end in an underscore.
    wanted = symbols("--undefined-only")
    assert [name for name in wanted if name.endswith("_") and name[0] != "_"] == []


def test_importing_drro_imports_neither_control_nor_scipy():
    assert python("import drro, sys; print({'control', 'scipy'} & set(sys.modules))") == "set()\n"


def test_the_installed_command_keeps_its_exit_statuses(example_file):
    def run(*arguments):
        script = Path(sysconfig.get_path("scripts")) / "drro"
        return subprocess.run([script, *arguments], capture_output=True, check=False)

    path = example_file("inventory")
    assert run("--version").stdout.decode().split() == ["drro", drro.__version__]
    assert json.loads(run("synth", path, "-o", "é.drro", "--json").stdout)["policy"] == "drro"
    assert run("verify", path, "é.drro", "--max-regret", "0.01").returncode == 1
    assert run("synth", "absent.toml", "-o", "t.drro").returncode == 2
    assert run("synth", "--absent").returncode == 2


@posix
def test_ctrl_c_ends_the_command():
    os.mkfifo("problem.toml")
    line = [sys.executable, "-m", "drro", "synth", "problem.toml", "-o", "t.drro"]

    def as_at_a_terminal():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    # Once the pipe opens, the command is in the library, and waiting for its text.
    with subprocess.Popen(line, preexec_fn=as_at_a_terminal) as child, open("problem.toml", "w"):
        child.send_signal(signal.SIGINT)
        assert child.wait(PATIENCE) == -signal.SIGINT
