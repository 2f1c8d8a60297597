"""The variables that only count what a plan comes to have their true values, also in unproven plans."""

from dataclasses import replace
from itertools import count

import numpy as np
import pytest

import molprep
from molprep.backends import IntegerProgram, Outcome, Status
from molprep.oracle.solver import Solver

TASKS, PEOPLE = 6, 3
WORK = np.array([5, 3, 8, 2, 7, 4])
FEES = np.random.default_rng(0).integers(1, 20, (PEOPLE, TASKS))


def rota(tmp_path, form):
    """Return a model that gives tasks to people. Its second objective is a helper of the given form."""
    people, tasks = range(PEOPLE), range(TASKS)
    loads = [" + ".join(f"{WORK[t]} x{k}{t}" for t in tasks) for k in people]
    rows = [" + ".join(f"x{k}{t}" for k in people) + " = 1" for t in tasks]
    second, helpers = "worst", ["worst"]
    if form == "chain":
        rows += [f"{loads[k]} - load{k} <= 0" for k in people] + [f"load{k} - worst <= 0" for k in people]
        helpers += [f"load{k}" for k in people]
    elif form == "pairs":
        rows += [f"{loads[k]} + under{k} - over{k} = 9" for k in people]
        helpers = [f"{side}{k}" for side in ("under", "over") for k in people]
        second = " + ".join(helpers)
    else:
        rows += [f"{load} - {4 if form == 'shifts' else 1} worst <= 0" for load in loads]
    lines = [
        "Minimize multi-objectives",
        "fees:",
        " + ".join(f"{FEES[k, t]} x{k}{t}" for k in people for t in tasks),
        "second:",
        second,
        "Subject To",
        *(f"r{i}: {row}" for i, row in enumerate(rows)),
        "Bounds",
        *(f"{name} <= 100" for name in helpers),
        *([] if form == "continuous" else ["Generals", *helpers]),
        "Binaries",
        *(f"x{k}{t}" for k in people for t in tasks),
        "End",
    ]
    (tmp_path / "rota.lp").write_text("\n".join(lines))
    return molprep.load(tmp_path / "rota.lp")


TRUE_VALUES = {
    "single": max,
    "continuous": max,
    "chain": max,
    "shifts": lambda loads: np.ceil(max(loads) / 4),
    "pairs": lambda loads: np.abs(loads - 9).sum(),
}


@pytest.fixture
def leaving_slack(monkeypatch):
    """Make each MILP stop with no bound and the worst helpers, and all but the first few find nothing."""
    solve_once, asked = Solver.solve_once, count()

    def careless(self, program, attempt, *role):
        if isinstance(program, IntegerProgram) and next(asked) >= 3:
            return Outcome(Status.STOPPED)
        outcome = solve_once(self, program, attempt)
        if not isinstance(program, IntegerProgram) or outcome.x is None:
            return outcome
        lp, x = program.lp, outcome.x.round()
        held = program.integer & (lp.upper <= 1)
        bounds = {"lower": np.where(held, x, lp.lower), "upper": np.where(held, x, lp.upper)}
        worst = IntegerProgram(replace(lp, cost=-1.0 * np.isfinite(lp.upper), **bounds), program.integer)
        x = solve_once(self, worst, 0).x
        return replace(outcome, status=Status.STOPPED, x=x, bound=None, incumbents=())

    monkeypatch.setattr(Solver, "solve_once", careless)
    monkeypatch.setattr("molprep.oracle.integer.task._roundings", lambda program, x: (x - 100, x + 100, None))
    monkeypatch.setattr("molprep.oracle.integer.oracle.MilpOracle.search_locally", lambda *arguments: None)
    monkeypatch.setattr("molprep.oracle.integer.oracle._COSTLY_RELAXATION", 0)


@pytest.mark.parametrize("form", TRUE_VALUES)
def test_a_plan_from_a_stopped_search_has_its_true_values(form, leaving_slack, tmp_path):
    problem = rota(tmp_path, form)
    result = molprep.solve(problem, points=4, time_budget=0.7, jobs=1)
    columns = [problem.variable_names.index(f"x{k}{t}") for k in range(PEOPLE) for t in range(TASKS)]
    assert len(result.points)
    for point, x in zip(result.points, result.solutions, strict=True):
        assert point[1] == pytest.approx(TRUE_VALUES[form](x[columns].reshape(PEOPLE, TASKS) @ WORK))


@pytest.mark.soak
def test_the_worst_nurse_of_a_roster_is_its_worst(corpus):
    problem = molprep.load(corpus / "scheduling/nurse-4/instance.yaml")
    result = molprep.solve(problem, time_budget=10)
    worst = problem.variable_names.index("worst")
    rows = np.flatnonzero(problem.A[:, [worst]].toarray())
    for point, x in zip(result.points, result.solutions, strict=True):
        x[worst] = 0
        assert point[2] == (problem.row_lower[rows] - problem.A[rows] @ x).max()
