"""Job shops whose start times have no bounds, so that only a subproblem can lower the big M."""

from itertools import combinations, permutations, product

import numpy as np
import pytest

import molprep


def job_shop(routes, times, due, big):
    """Return Manne's model. Its columns are the starts, the lateness, the makespan and the orders."""
    jobs, steps = times.shape
    start = np.arange(jobs * steps).reshape(jobs, steps)
    pairs = [(a, b) for a, b in combinations(start.ravel(), 2) if routes.flat[a] == routes.flat[b]]
    late, end = start.size + np.arange(jobs), start.size + jobs
    unit = np.eye(end + 1 + len(pairs))
    rows = [(unit[a + 1] - unit[a], times.flat[a]) for a in start[:, :-1].ravel()]
    for job, last in enumerate(start[:, -1]):
        rows.append((unit[end] - unit[last], times.flat[last]))
        rows.append((unit[late[job]] - unit[last], times.flat[last] - due[job]))
    for order, (a, b) in enumerate(pairs, end + 1):
        rows.append((unit[b] - unit[a] - big * unit[order], times.flat[a] - big))
        rows.append((unit[a] - unit[b] + big * unit[order], times.flat[b]))
    binary = np.arange(len(unit)) > end
    return molprep.Problem(
        [unit[end], unit[late].sum(axis=0)],
        np.array([row for row, _ in rows]),
        row_lower=[side for _, side in rows],
        upper=np.where(binary, 1, np.inf),
        integer=binary,
    )


def front_of(routes, times, due):
    """Return the nondominated points of the earliest schedules for all orders on the machines."""
    jobs, steps = times.shape
    points = set()
    for queues in product(permutations(range(jobs)), repeat=steps):
        queues, done, ready, free = [list(q) for q in queues], [0] * jobs, [0] * jobs, [0] * steps
        while next_jobs := [j for j in range(jobs) if done[j] < steps and queues[routes[j, done[j]]][0] == j]:
            job = next_jobs[0]
            machine = routes[job, done[job]]
            ready[job] = free[machine] = max(ready[job], free[machine]) + times[job, done[job]]
            done[job] += 1
            queues[machine].pop(0)
        if min(done) == steps:
            points.add((max(ready), np.maximum(ready - due, 0).sum()))
    return sorted(a for a in points if not any(b != a and b[0] <= a[0] and b[1] <= a[1] for b in points))


@pytest.mark.parametrize(
    ("solver", "seed", "big", "unit"),
    [
        ("highs", 1, 1e9, 1),
        ("highs", 2, 1e11, 1),
        ("highs", 3, 1e11, 60),
        *(
            pytest.param(*case, marks=pytest.mark.soak)
            for case in product(["highs", "gurobi", "cplex", "xpress", "scip"], range(4, 8), [1e9], [1, 60])
        ),
    ],
)
def test_a_seeded_job_shop_agrees_with_enumeration(solver, seed, big, unit, installed):
    installed(solver)
    random = np.random.default_rng(seed)
    routes, times = np.argsort(random.random((4, 3))), unit * random.integers(1, 12, (4, 3))
    due = times.sum(axis=1) + unit * random.integers(0, 8, 4)
    result = molprep.solve(job_shop(routes, times, due, big), points=15, normalize=True, solver=solver)
    np.testing.assert_allclose(sorted(result.points.tolist()), front_of(routes, times, due), atol=1e-5)


@pytest.mark.soak
@pytest.mark.parametrize("name", ["m1e7", "m1e9"])
def test_the_job_shop_of_fisher_and_thompson(name, corpus):
    if not (path := corpus.parent / "faults/jobshop-big-m" / f"{name}.yaml").exists():
        pytest.skip(f"there is no {path}")
    result = molprep.solve(molprep.load(path), points=15, normalize=True)
    np.testing.assert_allclose(result.points, [(55, 60), (56, 59), (57, 51), (58, 32), (60, 27)])
