"""Print the seconds that a large linopy model takes to become a Problem: directly, and through a file."""

import json
import time
from pathlib import Path

import linopy
import numpy as np
import xarray as xr

from molprep import from_linopy, load

HOURS, PLANTS = 8_334, 40


def main() -> None:
    rng, model = np.random.default_rng(0), linopy.Model()
    shares = xr.DataArray(rng.random((HOURS, PLANTS)), {"hour": range(HOURS), "plant": range(PLANTS)})
    size = model.add_variables(0, coords=[shares.indexes["plant"]], name="size")
    output = model.add_variables(0, coords=shares.coords, name="output")
    model.add_constraints(output - shares * size <= 0, name="available")
    model.add_constraints(output.sum("plant") >= 100, name="demand")
    model.add_objective((shares * output).sum() + 900 * size.sum())
    Path("i.yaml").write_text("model: m.lp\nobjectives: [{row: obj}, {name: size, expression: x0 + x1}]")
    start = time.perf_counter()
    direct = from_linopy(model, {"cost": model.objective, "size": size.isel(plant=[0, 1]).sum()})
    middle = time.perf_counter()
    model.to_file(Path("m.lp"), progress=False)
    assert load("i.yaml").A.nnz == direct.A.nnz >= 1_000_000
    print(json.dumps([middle - start, time.perf_counter() - middle]))


if __name__ == "__main__":
    main()
