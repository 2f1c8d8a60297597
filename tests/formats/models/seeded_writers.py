"""Have one tool write seeded models, and print its own optima as JSON: seeded_writers.py TOOL FOLDER MODELS

It runs in a process of its own and needs only that tool, as several bring a HiGHS that clashes with ours.
"""

import json
import random
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

INF = float("inf")
BOUNDS = [(0, INF), (0, 4), (-INF, 3), (-INF, -1), (-INF, INF), (-2, INF), (1, 5), (2, 2), (0, 1)]
ODD_NAMES = ["coal-2030", "12DGR", "z[a[1]]", "a-b", "flow(n,s)", "x[1,2]", "e1"]


def seeded(seed, odd):
    """Every kind of bound and row. Two rows box each variable in, so that there is an optimum."""
    rng, n = random.Random(seed), len(ODD_NAMES)
    bounds = rng.choices(BOUNDS, k=n)
    inside = [min(max(rng.randint(-3, 3), low), high) for low, high in bounds]
    rows = [
        ([int(k == j) for k in range(n)], sign, side)
        for j in range(n)
        for sign, side in (("<", 9), (">", -9))
    ]
    for sign in "<>=":
        row = [rng.choice([-2.5, -1, 1, 3, 0.125]) for _ in range(n)]
        rows.append(
            (
                row,
                sign,
                sum(map(float.__mul__, map(float, row), inside)) + "=<>".index(sign) * (-1) ** (sign == ">"),
            )
        )
    return SimpleNamespace(
        names=ODD_NAMES if odd and seed % 2 else [f"v{j}" for j in range(n)],
        bounds=bounds,
        whole=[rng.random() < 0.3 for _ in range(n)],
        rows=rows,
        cost=[rng.choice([-3, -1.5, 1, 2, 7]) for _ in range(n)],
        constant=rng.choice([0, 10, -4.5]),
        maximised=rng.random() < 0.5,
    )


def columns(m, infinity=None):
    def side(value, sign):
        return value if abs(value) < INF else infinity and sign * infinity

    return [
        (name, side(low, -1), side(high, 1), whole)
        for name, (low, high), whole in zip(m.names, m.bounds, m.whole, strict=True)
    ]


def dot(values, x):
    return sum(value * variable for value, variable in zip(values, x, strict=True) if value)


def constraints(m, x):
    return [
        dot(row, x) <= side if sign == "<" else dot(row, x) >= side if sign == ">" else dot(row, x) == side
        for row, sign, side in m.rows
    ]


def _like_gurobi(m, stem, model, solve, read):
    x = [
        model.addVar(lb=low, ub=high, vtype="CI"[whole], name=name)
        for name, low, high, whole in columns(m, 1e30)
    ]
    for constraint in constraints(m, x):
        model.addConstr(constraint)
    model.setObjective(dot(m.cost, x) + m.constant, -1 if m.maximised else 1)
    for suffix in ("lp", "mps"):
        model.write(f"{stem}.{suffix}")
    getattr(model, solve)()
    return getattr(model, read)


def gurobipy(m, stem):
    import gurobipy

    return _like_gurobi(m, stem, gurobipy.Model(), "optimize", "ObjVal")


def coptpy(m, stem):
    import coptpy

    return _like_gurobi(m, stem, coptpy.Envr().createModel(), "solve", "objval")


def pyscipopt(m, stem):
    import pyscipopt

    model = pyscipopt.Model()
    x = [model.addVar(name, "CI"[whole], low, high) for name, low, high, whole in columns(m)]
    model.addConss(constraints(m, x))
    model.setObjective(dot(m.cost, x) + m.constant, "maximize" if m.maximised else "minimize")
    for suffix in ("lp", "mps"):
        model.writeProblem(f"{stem}.{suffix}")
    model.optimize()
    return model.getObjVal()


def ortools(m, stem):
    from ortools.linear_solver import pywraplp

    model = pywraplp.Solver.CreateSolver("SCIP")
    x = [model.Var(low, high, whole, name) for name, low, high, whole in columns(m, INF)]
    for constraint in constraints(m, x):
        model.Add(constraint)
    (model.Maximize if m.maximised else model.Minimize)(dot(m.cost, x) + m.constant)
    Path(f"{stem}.lp").write_text(model.ExportModelAsLpFormat(False))
    Path(f"{stem}.mps").write_text(model.ExportModelAsMpsFormat(False, False))
    model.Solve()
    return model.Objective().Value()


def mip(m, stem):
    import mip

    model = mip.Model(sense="MAX" if m.maximised else "MIN", solver_name="CBC")
    x = [model.add_var(name, low, high, var_type="CI"[whole]) for name, low, high, whole in columns(m, INF)]
    for constraint in constraints(m, x):
        model.add_constr(constraint)
    model.objective = dot(m.cost, x) + m.constant
    for suffix in ("lp", "mps"):
        model.write(f"{stem}.{suffix}")
    model.optimize()
    return model.objective_value


def xpress(m, stem):
    import xpress

    model, kinds = xpress.problem(), (xpress.continuous, xpress.integer)
    x = [
        model.addVariable(name=name, lb=low, ub=high, vartype=kinds[whole])
        for name, low, high, whole in columns(m, 1e20)
    ]
    model.addConstraint(constraints(m, x))
    model.setObjective(dot(m.cost, x) + m.constant, sense=xpress.maximize if m.maximised else xpress.minimize)
    model.writeProb(f"{stem}.lp", "l")
    model.writeProb(f"{stem}.mps", "")
    model.optimize()
    return model.attributes.objval


def cplex(m, stem):
    import cplex

    model = cplex.Cplex()
    names, lower, upper, whole = zip(*columns(m, 1e20), strict=True)
    model.variables.add(m.cost, list(lower), list(upper), "".join("CI"[each] for each in whole), list(names))
    for row, sign, side in m.rows:
        model.linear_constraints.add([[list(range(len(row))), row]], "LGE"["<>=".index(sign)], [side])
    model.objective.set_offset(m.constant)
    model.objective.set_sense(-1 if m.maximised else 1)
    for suffix in ("lp", "mps"):
        model.write(f"{stem}.{suffix}")
    model.solve()
    return model.solution.get_objective_value()


def highspy(m, stem):
    import highspy

    model, kinds = highspy.Highs(), highspy.HighsVarType
    x = [
        model.addVariable(low, high, type=kinds(int(whole)), name=name)
        for name, low, high, whole in columns(m, INF)
    ]
    model.addConstrs(constraints(m, x))
    (model.maximize if m.maximised else model.minimize)(dot(m.cost, x) + m.constant)
    for suffix in ("lp", "mps"):
        model.writeModel(f"{stem}.{suffix}")
    return model.getObjectiveValue()


def pulp(m, stem):
    import pulp

    model = pulp.LpProblem("seeded", pulp.LpMaximize if m.maximised else pulp.LpMinimize)
    add = getattr(model, "add_variable", pulp.LpVariable)
    x = [
        add(name, low, high, cat="Integer" if whole else "Continuous")
        for name, low, high, whole in columns(m)
    ]
    model += dot(m.cost, x) + m.constant
    for constraint in constraints(m, x):
        model += constraint
    model.writeLP(f"{stem}.lp")
    model.writeMPS(f"{stem}.mps")
    model.solve(pulp.HiGHS(msg=False))
    return model.objective.value()


def _terms(m, values, times):
    return " ".join(f"{value:+} {times} {name}" for value, name in zip(values, m.names, strict=True) if value)


def _rows(m, times):
    return [
        f"r{i}: {_terms(m, row, times)} {sign.strip('=')}= {side};"
        for i, (row, sign, side) in enumerate(m.rows)
    ]


def _output(*command):
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def glpsol(m, stem):
    cost = f"{_terms(m, m.cost, '*')} {m.constant:+}"
    lines = []
    for name, low, high, whole in columns(m):
        sides = f", >= {low}" * (low is not None) + f", <= {high}" * (high is not None)
        lines.append(f"var {name}{' integer' * whole}{sides};")
    lines += [f"{'maximize' if m.maximised else 'minimize'} f: {cost};", *_rows(m, "*")]
    Path(f"{stem}.mod").write_text("\n".join([*lines, f'solve; printf "optimum %.12g\\n", {cost}; end;', ""]))
    shown = _output("glpsol", "-m", f"{stem}.mod", "--wlp", f"{stem}.lp", "--wfreemps", f"{stem}.mps")
    return float(shown.partition("\noptimum ")[2].split()[0])


def lp_solve(m, stem):
    lines = [f"{'max' if m.maximised else 'min'}: {_terms(m, m.cost, '')} {m.constant:+};", *_rows(m, "")]
    lines += [f"{name} >= {low}; {name} <= {high};" for name, low, high, _ in columns(m, 1e30)]
    lines += [f"int {name};" for name, *_, whole in columns(m) if whole]
    Path(f"{stem}.txt").write_text("\n".join(lines))
    _output("lp_solve", f"{stem}.txt", "-wmps", f"{stem}.fixed")
    return float(
        _output("lp_solve", f"{stem}.txt", "-wfmps", f"{stem}.mps").partition("function:")[2].split()[0]
    )


def main(tool, folder, count):
    found = []
    for seed in range(int(count)):
        m = seeded(seed, odd=tool not in ("glpsol", "lp_solve", "highspy", "mip"))
        optimum = globals()[tool](m, str(Path(folder, f"model{seed}")))
        found.append({"optimum": optimum, "constant": m.constant, "maximised": m.maximised})
    Path(folder, "optima.json").write_text(json.dumps(found))


if __name__ == "__main__":
    main(*sys.argv[1:])
