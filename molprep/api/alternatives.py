"""From a Problem and its limits to plans that differ: in some quantities, or in their decisions."""

from abc import ABC, abstractmethod
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from molprep.algorithms.alternatives.best_plan import BestPlan
from molprep.algorithms.alternatives.distinct import DistinctPlans
from molprep.algorithms.alternatives.spanning import Spanning
from molprep.archive.values import to_sure_digits, within_limits
from molprep.arrays import BoolArray, IntArray, SparseMatrix
from molprep.choices import joined_names
from molprep.clock import Progress
from molprep.errors import InputError, did_you_mean
from molprep.formats.instances.patterns import Names, families
from molprep.measures.spanning import spread_error
from molprep.options import Options
from molprep.oracle.base import Oracle
from molprep.oracle.opening import open_oracle
from molprep.problem import Problem, changed, model_hash
from molprep.records import Metrics, Solutions
from molprep.reductions.chain import reduce
from molprep.result import Result
from molprep.run.audit import Auditor
from molprep.run.completion import with_best_auxiliaries
from molprep.run.conduct import conduct
from molprep.run.limits import limited, tracked_row
from molprep.run.results import assembled
from molprep.run.solutions import own_columns, values_at
from molprep.run.state import Run, Stop, options_for

DEFAULT_PLANS = 20
_MOST_VARIED = 2_000
"""Each has two plans with a value of every other, so this many take some gigabytes."""


class _Found(NamedTuple):
    """Solutions with the best plan first, and what is known of them."""

    solutions: SparseMatrix
    proven: BoolArray
    metrics: Metrics
    notes: list[str]


def alternatives(problem: Problem, **options: Any) -> Result:
    """Return plans that are within the limits, and differ as much as they can.

    ``vary`` lists the tracked quantities to differ in, by default all. ``distinct`` is a pattern of integer
    variables to differ in instead. ``points`` is the most plans, 20 by default. The other keywords are those
    of ``solve`` that ``molprep alternatives`` takes, and a stop is handled as it is there.
    """
    return alternatives_of(problem, options_for(problem, options, fewest_objectives=1))


def alternatives_of(problem: Problem, options: Options, progress: Progress | None = None) -> Result:
    """Do the work of ``alternatives``, with options that are already merged."""
    if all(objective.limit is None for objective in limited(problem.objectives, options)):
        raise InputError(f"alternatives need a limit, such as --limit {problem.objectives[0].name}=5%")
    options = replace(
        options, points=options.points or DEFAULT_PLANS, ds=None, divisions=None, normalize=False
    )
    search = (_ByQuantities if options.distinct is None else _ByDecisions)(problem, options)
    return conduct(
        search.searched(), options, progress, search.finish, search.cut_short, search.best.best_answers
    )


class _Alternatives(ABC):
    """What both kinds of alternatives share: how their plans become a result."""

    def __init__(self, problem: Problem, options: Options) -> None:
        self.problem, self.options, self.best = problem, options, BestPlan(len(problem.objectives))

    def searched(self) -> Problem:
        return self.problem

    @abstractmethod
    def search(self, run: Run) -> None: ...

    @abstractmethod
    def found(self, run: Run) -> _Found | None:
        """Return the plans so far, if there are any."""

    def finish(self, run: Run) -> Result:
        run.oracle.clock.most_points = self.options.points or 0
        self.search(run)
        return self._result(run, None)

    def cut_short(self, run: Run, stop: Stop) -> Result | None:
        if stop.is_planned and self.found(run) is None:
            return None
        run.selection.notes += stop.notes()
        return self._result(run, stop)

    def _result(self, run: Run, stop: Stop | None) -> Result:
        p = len(self.problem.objectives)
        problem = changed(run.problem, C=self.problem.C, objectives=self.problem.objectives)
        found = self.found(run) or _Found(
            sparse.csr_array((0, len(problem.lower))), np.ones(0, bool), Metrics(), []
        )
        found = found._replace(
            solutions=with_best_auxiliaries(replace(run, problem=problem), found.solutions)
        )
        objectives, notes = run.archive.objectives[:p], found.notes
        solutions = Solutions(problem.variable_names, found.solutions)
        values = within_limits(values_at(problem.C, objectives, solutions), objectives)
        auditor = Auditor(problem, objectives, run.oracle.chain.units, not self.options.relax)
        passed, faults = auditor.attained(values, solutions)
        if faults:
            notes.append(f"The last audit left out {np.count_nonzero(~passed):,} plans: {'; '.join(faults)}.")
        order, proven = np.argsort(objectives[0].sign * values[:, 0], kind="stable"), found.proven.copy()
        # The first plan is to be the best of all, and not only of its kind.
        proven[order[:1]] &= self.best.is_proven
        rows = order[(passed & (proven | self.options.allows_unproven))[order]]
        metrics = replace(found.metrics, cardinality=len(rows))
        if len(rows) < len(values):
            metrics = replace(metrics, spread_error=None)
        if doubtful := np.count_nonzero(passed) - len(rows):
            notes.append(
                f'Left out, as not proven best in "{objectives[0].name}": {doubtful:,} of the plans.'
            )
        if unproven := np.flatnonzero(~proven[rows]).tolist():
            own = "quantities" if self.options.distinct is None else "decisions"
            notes.append(
                f"{len(unproven):,} of the {len(rows):,} plans are not proven to have the best "
                f'"{objectives[0].name}" for their {own}.'
            )
        return assembled(
            replace(run, problem=problem),
            stop,
            replace(solutions, base=found.solutions[rows]),
            notes,
            kind="alternatives",
            objectives=objectives,
            points=values[rows],
            origins=("fill",) * len(rows),
            weights=np.full((len(rows), p), np.nan),
            metrics=metrics,
            unproven=tuple(unproven),
        )


class _ByQuantities(_Alternatives):
    def __init__(self, problem: Problem, options: Options) -> None:
        super().__init__(problem, options)
        rows = {quantity.name: row for row, quantity in enumerate(problem.tracked)}
        if not (names := joined_names(options.vary, list(rows)) if options.vary else list(rows)):
            raise InputError(
                'there is nothing to vary. List quantities under "track" in the instance, or give --distinct.'
            )
        self._rows = [
            rows[name] if name in rows else tracked_row(problem, name, "--vary")
            for name in dict.fromkeys(names)
        ]
        if len(self._rows) > _MOST_VARIED:
            raise InputError(
                f"there are {len(self._rows):,} tracked quantities to vary, and alternatives take "
                f"{_MOST_VARIED:,} at most. Name some with --vary. The others are still reported."
            )
        self._spanning: Spanning | None = None

    def searched(self) -> Problem:
        """The quantities follow the objectives, so that no reduction loses a value of theirs."""
        problem = self.problem
        quantities = [
            replace(
                problem.tracked[row], name=f"{problem.tracked[row].name} (varied)", sense="min", limit=None
            )
            for row in self._rows
        ]
        C = sparse.vstack([problem.C, problem.T[self._rows]])
        objectives = [*problem.objectives, *quantities]
        return changed(problem, C=C, objectives=objectives, keeps_dominated=True)

    def search(self, run: Run) -> None:
        self._spanning = Spanning(
            run.oracle, len(self.problem.objectives), self.options.points or 0, self.best
        )
        self._spanning.run()

    def found(self, run: Run) -> _Found | None:
        spanning, problem, archive = self._spanning, self.problem, run.archive
        if spanning is None or not len(archive):
            return None
        ids, (endless, is_exact) = spanning.plans(), spanning.ends()
        every = own_columns(problem, archive.solutions(np.arange(len(archive))))
        quantities, rows = [problem.tracked[row] for row in self._rows], problem.T[self._rows]
        points = archive.answers.points[:, len(problem.objectives) :]
        at_ends = np.where(spanning.constant(), ids[0], [points.argmin(axis=0), points.argmax(axis=0)])
        products = [every[each].multiply(rows) for each in at_ends]
        sums = np.array([each.sum(axis=1) for each in products]) + [each.constant for each in quantities]
        ends = to_sure_digits(sums, np.array([abs(each).sum(axis=1) for each in products])) + 0.0
        ends = np.where(endless, [[-np.inf], [np.inf]], ends)
        names, notes = np.array([f'"{quantity.name}"' for quantity in quantities]), []
        for marks, words in (
            (spanning.constant() & is_exact.all(axis=0), "Constant within the limits"),
            (endless.any(axis=0), "Unbounded within the limits, and so not spanned"),
            (~is_exact.all(axis=0), "Not proven to go no further than the range found"),
        ):
            notes += [f"{words}: {', '.join(names[marks])}."] * bool(marks.any())
        is_bounded = not (spanning.constant() & ~is_exact.all(axis=0)).any()
        metrics = Metrics(
            ranges={
                each.name: (low, high) for each, (low, high) in zip(quantities, ends.T.tolist(), strict=True)
            },
            ranges_kind="exact" if is_exact.all() else "estimate",
            spread_error=spread_error(spanning.unit(ids), spanning.cuts()) if is_bounded else None,
        )
        return _Found(every[ids], np.array(list(map(spanning.is_proven, ids.tolist()))), metrics, notes)


class _ByDecisions(_Alternatives):
    def __init__(self, problem: Problem, options: Options) -> None:
        super().__init__(problem, options)
        if options.vary or options.relax:
            raise InputError(f"--distinct does not go with {'--vary' if options.vary else '--relax'}")
        self._plans = DistinctPlans(problem, _decisions(problem, options.distinct or ""), self.best)

    def search(self, run: Run) -> None:
        self._plans.problem = changed(run.problem, objectives=run.archive.objectives)
        self._plans.find(run.oracle, self.options.points or 0, partial(self._oracle_of, run))

    def _oracle_of(self, run: Run, problem: Problem) -> Oracle:
        chain = reduce(problem, run.oracle.clock, presolve=self.options.presolve, relax=False)
        return open_oracle(
            chain, problem.objectives, self.options, run.oracle.dispatcher, model_hash(problem).encode()
        )

    def found(self, run: Run) -> _Found | None:
        if not (plans := self._plans).solutions:
            return None
        count = len(plans.solutions)
        settings = f"{count:,} setting{'s' * (count > 1)}"
        note = f'These are all: within the limits, "{self.options.distinct}" has {settings}.'
        return _Found(
            sparse.csr_array(np.array(plans.solutions)),
            np.array(plans.proven),
            Metrics(),
            [note] * plans.are_all,
        )


def _decisions(problem: Problem, pattern: str) -> IntArray:
    """Return the integer variables that a pattern names."""
    columns = Names(problem.variable_names).matching(pattern)
    if not len(columns):
        hint = did_you_mean(pattern, [family.pattern for family in families(problem.variable_names)])
        raise InputError(f'the pattern "{pattern}" of --distinct matches no variable.{hint}')
    if not (integers := problem.integer[columns] & ~problem.auxiliary[columns]).any():
        raise InputError(f'the pattern "{pattern}" of --distinct matches no integer variable. Use --vary.')
    return columns[integers]
