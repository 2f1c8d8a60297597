"""One round of a case: its folder, its instances, and the measurements that its rows share."""

import csv
import json
import os
import shutil
import sys
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.processes import HERE, run
from benchmarks.table import Measurement
from benchmarks.textbook import Sweep, textbook
from molprep import Problem, load
from molprep.arrays import FloatArray
from molprep.generators.folder import write_instance

CAP = 900.0


class Skipped(Exception):
    """A case needs something that is not here."""


@dataclass(frozen=True, slots=True)
class Solved:
    """A timed ``molprep solve``, with its spacing and the worst value of each objective among its points."""

    measurement: Measurement
    ds: float
    worst: tuple[float, ...]
    values: FloatArray


class Bench:
    """Each measurement is taken once in a round, however many rows use it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        script = shutil.which("molprep", path=os.path.dirname(sys.executable))
        self.molprep = [script] if script else [sys.executable, "-m", "molprep"]
        self._solved: dict[tuple[Path, str], Solved] = {}
        self._swept: dict[tuple[Path, float], Sweep] = {}

    def corpus(self, name: str) -> Path:
        if not os.environ.get("MOLPREP_CORPUS"):
            raise Skipped("set MOLPREP_CORPUS to the folder of public instances")
        path = Path(os.environ["MOLPREP_CORPUS"]).resolve() / name
        if not path.is_file():
            raise Skipped(f"MOLPREP_CORPUS has no {name}")
        return path

    def saved(self, problem: Problem) -> Path:
        return write_instance(problem, self.folder / str(problem.name))

    def timed(self, *command: str | Path) -> Measurement:
        """Return the time and the peak memory of a whole process."""
        done = run(command, self.folder, CAP)
        return Measurement(done.seconds, done.peak)

    def document(self, *arguments: str | Path, exit_codes: tuple[int, ...] = (0,)) -> Any:
        """Return the JSON of a molprep command that is not timed."""
        run([*self.molprep, *arguments, "-o", "untimed.json"], self.folder, CAP, exit_codes)
        return json.loads((self.folder / "untimed.json").read_text())

    def solve(self, instance: Path, flags: str) -> Solved:
        """Time ``molprep solve``. With ``--coverage off``, the coverage error comes from a further run."""
        if (instance, flags) not in self._solved:
            outputs = ("-o", "points.csv", "--metrics", "metrics.json")
            timed = self.timed(*self.molprep, "solve", instance, *outputs, *flags.split())
            result = json.loads((self.folder / "metrics.json").read_text())
            with (self.folder / "points.csv").open(newline="") as stream:
                header, *rows = csv.reader(stream)
            values = np.array([row[1 : header.index("origin")] for row in rows], dtype=float)
            signs = np.array([1 if item["sense"] == "min" else -1 for item in result["objectives"]])
            metrics = result["metrics"]
            if "--coverage off" in flags:
                measuring = flags.replace("--coverage off", "--no-variables").split()
                metrics = self.document("solve", instance, *measuring)["metrics"]
            measurement = replace(timed, lp_solves=result["counts"]["lp_solves"]).with_quality(metrics)
            measurement = replace(
                measurement, lp_solves=result["counts"]["milp_solves"] or measurement.lp_solves
            )
            worst = tuple((values * signs).max(axis=0) * signs)
            # A run for a number of points has no ds. The larger of these two is the kinder to the baseline.
            ds = metrics["ds"] or max(metrics["uniformity"] or 0, metrics["coverage_error"] or 0)
            self._solved[instance, flags] = Solved(measurement, ds, worst, values)
        return self._solved[instance, flags]

    def textbook(self, instance: Path, solved: Solved) -> Sweep:
        """Time the textbook baseline at the spacing of a run."""
        if (instance, solved.ds) not in self._swept:
            self._swept[instance, solved.ds] = textbook(load(instance), solved.ds, solved.worst)
        return self._swept[instance, solved.ds]

    def highs_alone(
        self, job: str, model: Path, problem: Problem, points: FloatArray | None = None
    ) -> tuple[Measurement, list[float]]:
        """Time a job of ``highs_alone.py`` as a whole process, and each of its solves."""
        signs, constants = np.array([(o.sign, o.constant) for o in problem.objectives]).T
        names, rows = np.array(problem.variable_names), problem.C.toarray() * signs[:, None]
        costs = [dict(zip(names[row != 0], row[row != 0], strict=True)) for row in rows]
        caps = [] if points is None else ((points - constants) * signs).tolist()
        (self.folder / "goals.json").write_text(json.dumps({"costs": costs, "caps": caps}))
        done = run(
            [sys.executable, "-P", HERE / "highs_alone.py", job, model, "goals.json"], self.folder, CAP
        )
        seconds = [each for each, _ in json.loads(done.output.splitlines()[-1])]
        return Measurement(done.seconds, done.peak, len(seconds)), seconds

    @cached_property
    def start_up(self) -> float:
        """The seconds of a whole ``molprep solve`` on a model of two variables."""
        tiny = self.saved(Problem(np.eye(2), [[1, 1]], row_lower=1, upper=1, name="tiny"))
        return self.solve(tiny, "--divisions 1 --no-fill --coverage off").measurement.seconds
