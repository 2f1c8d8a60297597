"""The commands on a model with integer variables."""

import math
from dataclasses import dataclass, replace

import numpy as np

from molprep.api.findings import Evaluation, Inspection
from molprep.api.magnitudes import magnitudes
from molprep.api.measure import hypervolume, idle_warnings, scale_warnings, tied
from molprep.api.session import Session
from molprep.api.user_space import auditor, require_attained, sorted_rows, values_at
from molprep.arrays import FloatArray, IntArray
from molprep.engine.integer.prober import EMPTY, IntegerProber
from molprep.errors import InputError, SolverError
from molprep.geometry.distances import uniformity
from molprep.methods.aim import Goal, aim_whole
from molprep.methods.boxes import Boxes
from molprep.options import DEFAULT_POINTS, Options
from molprep.problem import Objective
from molprep.records import Counts, Face, Front, Metrics, Payoff, Solutions
from molprep.result import FrontResult, Result
from molprep.search.integer.judge import judge
from molprep.search.integer.survey import integer_survey, worst_ids
from molprep.search.regret import TIE, Regret

_FARTHEST = 1e15
"""A point this many steps out is unattainable, and a solver still takes the number."""


@dataclass(slots=True)
class IntegerRun:
    """The stages of one command. A run that is stopped makes its result of those that it reached."""

    session: Session
    prober: IntegerProber
    objectives: tuple[Objective, ...]
    boxes: Boxes | None = None

    @staticmethod
    def of(session: Session, gap: float = 0.0) -> "IntegerRun":
        return IntegerRun(session, IntegerProber(session.prober, gap), session.prober.model.objectives)

    def solve(self) -> Result:
        options = self.session.options
        _refuse_lattice_options(options)
        count = options.points or DEFAULT_POINTS
        if options.ds is None and count > options.max_points:
            raise InputError(
                f"{count:,} points are over the limit of {options.max_points:,}. Raise --max-points."
            )
        boxes = self._surveyed()
        if options.ds is None:
            boxes.with_count(count, options.extremes)
            self.prober.clock.begin("regret")
            boxes.regret()
        else:
            boxes.with_spacing(options.ds)
        return self.result(complete=True)

    def result(self, complete: bool, stop: tuple[str, ...] = ()) -> Result:
        """Return the chosen points, which have passed the audit."""
        session, prober, boxes, ds = self.session, self.prober, self.boxes, self.session.options.ds
        chosen = boxes.chosen if boxes and len(boxes.chosen) else np.flatnonzero(prober.candidates)[:1]
        ids, values, solutions = self._audited(chosen, ds)
        metrics, payoff, notes = Metrics(ds=ds, cardinality=len(ids)), None, [*session.notes, *stop]
        if boxes is not None and len(boxes.chosen):
            regret = boxes.proven_regret() if complete else None
            metrics = self._metrics(boxes, prober.points[ids], ds, regret)
            best, plans = self.attained(boxes.survey.optima)
            payoff = Payoff(best, np.full(best.shape, np.nan), plans)
            notes += self._warnings(boxes)
            if regret and ds and regret.bound > ds * (1 + TIE):
                notes.append(f"The solver cannot tell values {ds:.4g} apart, so the regret is above ds.")
        unproven = tuple(np.flatnonzero(~prober.proven[ids]).tolist())
        if not prober.proven.all():
            notes.append(
                f"With --gap {prober.gap:g}, {len(unproven):,} of the {len(ids):,} points are not proven "
                "nondominated, and the payoff table holds the best values found. The regret counts the gap."
            )
        return Result(
            objectives=self.objectives,
            points=values,
            origins=("fill",) * len(ids),
            weights=np.full(values.shape, np.nan),
            metrics=metrics,
            counts=self._counts(len(ids)),
            notes=tuple(notes),
            stored_solutions=solutions,
            payoff=payoff,
            unproven=unproven,
            discrete=True,
            run=session.record(),
        )

    def front(self) -> FrontResult:
        session, prober = self.session, self.prober
        survey = integer_survey(prober)
        boxes = Boxes(prober, survey, prober.resolution(survey.ideal), session.options.max_points)
        boxes.whole_set()
        ids, values, solutions = self._audited(boxes.chosen, None)
        worst = prober.points[ids].max(axis=0)
        resolution = prober.resolution(np.maximum(np.abs(worst), np.abs(survey.ideal))) * np.abs(
            prober.grid.units
        )
        notes = [
            f'"{objective.name}" moves in no steps, so values {least:.1g} apart count as equal.'
            for objective, stepped, least in zip(
                self.objectives, prober.grid.stepped, resolution, strict=True
            )
            if not stepped
        ]
        return FrontResult(
            objectives=self.objectives,
            front=Front(values, tuple(Face((row,), 0, (math.nan,) * prober.p) for row in range(len(ids)))),
            weights=np.full(values.shape, np.nan),
            points=values,
            origins=("fill",) * len(ids),
            stored_solutions=solutions,
            metrics=Metrics(
                cardinality=len(ids),
                ideal=self._corner(ids, 1),
                nadir=self._corner(ids, -1),
                nadir_kind="exact",
            ),
            counts=self._counts(len(ids)),
            discrete=True,
            run=session.record(),
            notes=(*session.notes, *notes),
        )

    def inspect(self) -> Inspection:
        boxes, p = self._surveyed(), self.prober.p
        optima, worst = boxes.survey.optima, worst_ids(self.prober)
        values = self.attained(np.where(worst == EMPTY, optima, worst))[0].diagonal()
        across = boxes.survey.across(boxes.region.direction)
        ds = float(f"{across / DEFAULT_POINTS ** (1 / (p - 1)):.2g}") if across else None
        return Inspection(
            objectives=self.objectives,
            ideal=self._corner(optima, 1),
            nadir=self._corner(optima, -1),
            nadir_kind="exact" if p == 2 or ds is None else "estimate",
            anti_ideal=tuple(
                None if row == EMPTY else float(v) for row, v in zip(worst, values, strict=True)
            ),
            suggested_ds=ds,
            magnitudes=magnitudes(self.session.problem),
            notes=(
                *self.session.notes,
                *self._warnings(boxes),
                *["With the gap, the values are the best found."] * (not self.prober.proven.all()),
            ),
        )

    def evaluate(self, values: FloatArray, tolerance: FloatArray) -> Evaluation:
        boxes, prober = self._surveyed(), self.prober
        points = prober.grid.from_user(values).clip(-_FARTHEST, _FARTHEST)
        rounding = np.minimum(tolerance / np.abs(prober.grid.units), _FARTHEST)
        attainable, nondominated = judge(prober, boxes.survey.weights, points, rounding)
        prober.clock.begin("regret")
        for point in points:
            boxes.cover(point)
        return Evaluation(
            objectives=self.objectives,
            points=values,
            attainable=attainable,
            nondominated=nondominated,
            metrics=self._metrics(boxes, points, None, boxes.regret(), bool(nondominated.all())),
            lp_solves=self.session.prober.lp_solves,
            milp_solves=prober.milp_solves,
            notes=(*self.session.notes, *self._warnings(boxes)),
        )

    def aim(self, goal: Goal) -> Result:
        boxes = self._surveyed()
        boxes.chosen = aim_whole(self.prober, boxes.survey, goal)
        return self.result(complete=False)

    def attained(self, ids: IntArray) -> tuple[FloatArray, Solutions]:
        """Return the values and the solutions of some answers, checked against the user's model."""
        session = self.session
        solutions = Solutions(
            session.problem.variable_names, session.reduction.restored(self.prober.solutions(ids))
        )
        values = values_at(session.problem.C, self.objectives, solutions)
        require_attained(session, values, solutions)
        return values, solutions

    def _surveyed(self) -> Boxes:
        """Find each objective's best point, and fix the distances."""
        survey, options = integer_survey(self.prober), self.session.options
        units = np.abs(self.prober.grid.units)
        if options.normalize:
            scales = np.where(survey.ranges > 0, survey.ranges, np.maximum(np.abs(survey.ideal), 1.0)) * units
            self.objectives = tuple(
                replace(o, scale=float(f"{scale:.13g}"))
                for o, scale in zip(self.objectives, scales, strict=True)
            )
        direction = np.array([objective.scale for objective in self.objectives]) / units
        self.boxes = Boxes(self.prober, survey, direction, options.max_points)
        return self.boxes

    def _audited(self, ids: IntArray, ds: float | None) -> tuple[IntArray, FloatArray, Solutions]:
        values, solutions = self.attained(ids)
        if faults := auditor(self.session, self.objectives).spread(values, ds).faults:
            raise SolverError(
                f"the last audit found that {' and '.join(faults)}, so the run's answers are void."
            )
        rows = sorted_rows(values)
        return ids[rows], values[rows], replace(solutions, base=solutions.base[rows])

    def _counts(self, points: int) -> Counts:
        return Counts(
            fill_points=points, lp_solves=self.session.prober.lp_solves, milp_solves=self.prober.milp_solves
        )

    def _corner(self, ids: IntArray, sign: int) -> tuple[float, ...]:
        """Return the best value of each objective among some answers, or with a sign of -1 the worst."""
        return tuple(
            self.attained(ids[(sign * self.prober.points[ids]).argmin(axis=0)])[0].diagonal().tolist()
        )

    def _metrics(
        self,
        boxes: Boxes,
        points: FloatArray,
        ds: float | None,
        regret: Regret | None,
        nondominated: bool = True,
    ) -> Metrics:
        prober, survey = self.prober, boxes.survey
        known = np.union1d(survey.optima, np.flatnonzero(prober.candidates & prober.proven))
        whole = regret is not None and regret.bound == 0 and nondominated and bool(prober.proven.all())
        metrics = Metrics(
            ds=ds,
            cardinality=len(points),
            uniformity=tied(uniformity(points / boxes.region.direction), None) if len(points) > 1 else None,
            ideal=self._corner(survey.optima, 1) if survey.proven else None,
            nadir=self._corner(known, -1),
            nadir_kind="exact" if whole or (prober.p == 2 and prober.proven.all()) else "estimate",
        )
        if regret is None:
            return metrics
        metrics = replace(
            metrics, regret=tied(regret.bound, ds), regret_kind="exact" if regret.exact else "bound"
        )
        if whole and self.session.options.coverage != "off":
            metrics = replace(metrics, coverage_error=0.0, coverage_kind="exact")
        worst, units = prober.points[known].max(axis=0) - survey.ideal, np.abs(prober.grid.units)
        if self.session.options.hypervolume and (found := hypervolume(points - survey.ideal, worst, units)):
            corner = prober.grid.to_user(found[1] + survey.ideal)
            metrics = replace(metrics, hypervolume=found[0], hypervolume_reference=tuple(corner.tolist()))
        return metrics

    def _warnings(self, boxes: Boxes) -> list[str]:
        spans = boxes.survey.ranges / boxes.region.direction
        return idle_warnings(self.session.problem) + scale_warnings(self.session, spans)


def _refuse_lattice_options(options: Options) -> None:
    lattice = "An integer model's points lie on no lattice of rays."
    refusals = {
        f"--method {options.method}": (
            options.method != "rnbi",
            "It needs a continuous front, and would miss points.",
        ),
        "--divisions": (options.divisions is not None, f"{lattice} Give --ds or --points."),
        "--no-fill": (not options.fill, lattice),
        "--rays": (options.rays, lattice),
        "--coverage exact": (
            options.coverage == "exact",
            "It needs the whole set: use molprep front, or the regret.",
        ),
    }
    for flag, (given, reason) in refusals.items():
        if given:
            raise InputError(f"{flag} does not apply to an integer model. {reason} It works with --relax.")
