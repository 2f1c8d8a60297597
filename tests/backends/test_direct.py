"""Licences, options and clean endings of the direct backends, and the command that checks a backend."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from click.testing import CliRunner
from scipy import sparse

import molprep
from molprep.api.solve import solved
from molprep.backends import registry
from molprep.backends.conformance import findings
from molprep.backends.conformance.programs import knapsack, planted
from molprep.backends.direct.gurobi import GurobiBackend
from molprep.backends.highs import HighsBackend, HighsIntegerSession, HighsSession
from molprep.generators.packing import random_packing
from molprep.libraries import too_old
from molprep.options import Options

DIRECT = ["gurobi", "cplex", "xpress", "scip"]


def command(*arguments, **environment):
    run = [sys.executable, "-m", "molprep", *map(str, arguments)]
    return subprocess.run(run, capture_output=True, text=True, env=os.environ | environment, timeout=60)


@pytest.mark.parametrize("solver", DIRECT)
def test_standard_output_holds_no_banner(solver, installed, instances):
    installed(solver)
    program = "import molprep, sys; molprep.solve(molprep.load(sys.argv[1]), points=3, solver=sys.argv[2])"
    run = subprocess.run(
        [sys.executable, "-c", program, instances / "sites.yaml", solver], capture_output=True
    )
    assert (run.returncode, run.stdout, run.stderr) == (0, b"", b"")


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize("solver", DIRECT[:3])
def test_a_model_beyond_the_free_edition_gets_one_message(solver, integer, installed, monkeypatch):
    kind, attempts = type(installed(solver)), []
    opener = kind.open
    monkeypatch.setattr(kind, "open", lambda *given: attempts.append(given[-1]) or opener(*given))
    n, random = 3000, np.random.default_rng(0)
    A = sparse.diags_array([np.ones(n), np.full(n - 1, 2.0), np.ones(n - 2)], offsets=[0, 1, 2])
    problem = molprep.Problem(random.uniform(1, 2, (2, n)), A, row_lower=1, upper=5, integer=integer)
    try:
        molprep.solve(problem, solver=solver, points=2, presolve=False, time_limit=5)
    except molprep.SolverError as error:
        refusal = error
    else:
        pytest.skip(f"{solver} has a full licence here")
    assert "is too small for this model" in str(refusal)
    assert (refusal.result, set(attempts)) == (None, {0})


@pytest.mark.parametrize(("solver", "variable"), [("gurobi", "GRB_LICENSE_FILE"), ("xpress", "XPAUTH_PATH")])
def test_a_void_licence_gets_one_message(solver, variable, installed, instances, tmp_path):
    installed(solver)
    (tmp_path / "licence").write_text("void\n")
    void = {variable: str(tmp_path / "licence")}
    run = command("solve", instances / "energy.yaml", "--solver", solver, **void)
    assert (run.returncode, run.stdout, run.stderr.count("\n")) == (5, "", 1)
    assert "is missing or not valid" in run.stderr
    listed = json.loads(command("solvers", "--format", "json", **void).stdout)["solvers"]
    assert [each["ready"] for each in listed if each["name"] == solver] == [False]


@pytest.fixture
def seats(installed, monkeypatch):
    """Count Gurobi's environments, and refuse more than ``most`` as a token server does."""
    import gurobipy

    installed("gurobi")
    environment, seats = GurobiBackend.environment, {"held": 0, "peak": 0, "most": 9}

    @contextmanager
    def counted(backend):
        if seats["held"] == seats["most"]:
            raise gurobipy.GurobiError(10009, "Request denied: use limit exceeded")
        seats["held"] += 1
        seats["peak"] = max(seats["peak"], seats["held"])
        try:
            with environment(backend) as opened:
                yield opened
        finally:
            seats["held"] -= 1

    monkeypatch.setattr(GurobiBackend, "environment", counted)
    return seats


def test_each_worker_takes_one_seat_and_gives_it_back(seats, instances):
    for jobs in (1, 2):
        molprep.solve(molprep.load(instances / "sites.yaml"), solver="gurobi", points=4, jobs=jobs)
        assert (seats["held"], seats["peak"]) == (0, jobs)


def test_too_few_seats_name_the_jobs_that_would_do(seats):
    seats["most"] = 1
    with pytest.raises(molprep.SolverError, match=r"no seat for worker 2 .* Give --jobs 1"):
        molprep.solve(random_packing(60, 90, seed=0), solver="gurobi", jobs=2)
    assert seats["held"] == 0


def test_an_interrupted_run_gives_back_its_seats(seats, instances):
    def interrupt(*progress):
        if seats["held"]:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solved(
            molprep.load(instances / "sites.yaml"),
            Options(solver="gurobi"),
            SimpleNamespace(advance=interrupt),
        )
    assert (seats["held"], bool(seats["peak"])) == (0, True)


INTERRUPTED_SOLVE = """
import os, signal, sys, threading, time
from molprep.backends.registry import find_backend
from tests.backends.programs import market_split

signal.signal(signal.SIGINT, signal.default_int_handler)
session = find_backend(sys.argv[1]).open_integer(market_split(), {}, 0)
solving = threading.Thread(target=lambda: print(session.solve().status.name))
solving.start()
time.sleep(0.3)
try:
    os.kill(os.getpid(), signal.SIGINT)
    time.sleep(20)
except KeyboardInterrupt:
    session.close()
solving.join()
"""


AS_FOR_AN_OLD_GUROBI = "from molprep.backends.direct import gurobi; gurobi._TAKES_CTRL_C = 99"


@pytest.mark.parametrize(
    ("solver", "setup"), [*((name, "") for name in DIRECT), ("gurobi", AS_FOR_AN_OLD_GUROBI)]
)
def test_ctrl_c_during_a_solve_reaches_python(solver, setup, installed, instances):
    installed(solver)
    program = [sys.executable, "-c", setup + INTERRUPTED_SOLVE, solver]
    run = subprocess.run(program, capture_output=True, text=True, cwd=instances.parent, timeout=60)
    assert (run.returncode, run.stdout) == (0, "STOPPED\n")


@pytest.mark.parametrize(
    ("solver", "name", "value"),
    [("gurobi", "crossover", "0"), ("cplex", "CPXPARAM_SolutionType", "2"), ("xpress", "CROSSOVER", "0")],
)
def test_an_option_that_leaves_no_basis_is_refused(solver, name, value, installed):
    with pytest.raises(molprep.InputError, match=f"{name}={value} turns crossover off"):
        installed(solver).open(planted(0).lp, {name: value}, 0)


def test_the_users_threads_prevail_also_after_steering(installed):
    session = installed("gurobi").open(planted(0).lp, {"threads": "2e0", "Method": "0"}, 0)
    session.steer("dual", None, None)
    parameters = session._driver._model.Params
    assert (parameters.Threads, parameters.Method) == (2, 0)
    session.close()


@pytest.mark.parametrize("solver", DIRECT)
def test_a_stopped_milp_hands_in_its_start_or_better(solver, installed):
    given, least = knapsack(1, 60, base=1e3)
    start = (np.arange(60) < 20).astype(float)
    session = installed(solver).open_integer(replace(given, start=start, nodes=1), {}, 0)
    outcome = session.solve()
    session.close()
    assert outcome.bound - 1e-4 <= least <= given.lp.cost @ outcome.x.round() <= given.lp.cost @ start


@pytest.mark.parametrize(
    ("kind", "fault", "caught_by"),
    [
        (
            HighsSession,
            lambda o: replace(o, row_duals=None if o.x is None else -o.row_duals),
            "signs its dual",
        ),
        (HighsSession, lambda o: replace(o, x=None if o.x is None else o.x.round(5)), "nine digits"),
        (HighsIntegerSession, lambda o: replace(o, bound=0.0), "a true bound"),
    ],
)
def test_the_checks_catch_a_faulty_backend(kind, fault, caught_by, monkeypatch):
    solve = kind.solve
    monkeypatch.setattr(kind, "solve", lambda session: fault(solve(session)))
    failed = [each.check for each in findings(HighsBackend()) if each.verdict == "failed"]
    assert any(caught_by in check for check in failed)


def test_the_checks_catch_a_solver_that_leaves_a_gap(monkeypatch):
    opener = HighsBackend.open_integer
    monkeypatch.setattr(
        HighsBackend, "open_integer", lambda self, given, *rest: opener(self, replace(given, gap=1e-4), *rest)
    )
    verdicts = {each.check: each.verdict for each in findings(HighsBackend())}
    assert verdicts["no gap is left unless one is given"] == "failed"


def test_the_command_exits_0_only_if_all_checks_hold(monkeypatch):
    from molprep.cli.commands.solvers import command as solvers

    assert command("solvers", "--check", "highs").returncode == 0
    assert command("solvers", "--check", "nothing").returncode == 2
    monkeypatch.setattr(HighsSession, "solve", lambda session: 1 / 0)
    assert CliRunner().invoke(solvers, ["--check", "highs"]).exception.exit_code == 5


@pytest.mark.parametrize(("solver", "package"), [("gurobi", "gurobipy"), ("scip", "pyscipopt")])
def test_a_solver_that_is_missing_is_listed_with_the_line_that_installs_it(solver, package, monkeypatch):
    monkeypatch.setattr("molprep.backends.direct.backend.find_spec", lambda name: None)
    assert registry._describe(solver).advice.endswith(f"pip install {package}")


def test_a_solver_that_is_too_old_is_refused_by_name(installed, monkeypatch):
    installed("gurobi")
    monkeypatch.setattr("molprep.backends.direct.backend.too_old", too_old.__wrapped__)
    monkeypatch.setattr("importlib.metadata.version", lambda package: "9.5.2")
    with pytest.raises(molprep.SolverError, match=r"needs gurobipy .* this is 9\.5\.2"):
        registry.find_backend("gurobi")
