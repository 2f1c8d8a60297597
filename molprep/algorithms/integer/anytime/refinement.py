"""Improves an integer model's best plans where they are worst, and proves the chosen ones last.

It can be stopped at any moment. Each step takes the most urgent of: a box that may be deep, a long hole
with no plan, and a chosen plan that lacks its proof. A place gets cheap heuristics first, and then MILPs with
ever higher limits, and counts as less urgent with each. Without a time budget, the limits are nodes and the
answers are taken in the order asked, so any number of workers gives the same points.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from molprep.algorithms.integer.anytime import targets
from molprep.algorithms.integer.anytime.needs import Needs
from molprep.algorithms.integer.anytime.patience import Patience
from molprep.algorithms.integer.anytime.targets import HEURISTICS, Attempt, History, Target
from molprep.algorithms.integer.anytime.track_record import TrackRecord
from molprep.algorithms.integer.box_choice import milps_per_batch
from molprep.archive.tables import NO_SOLUTION
from molprep.oracle.integer.oracle import MilpOracle
from molprep.oracle.integer.subproblem import BoxSubproblem

_UNDER_WAY = 4
"""Without a time budget, so many subproblems are under way at once. More know less of each other."""
_SHARE_OF_BUDGET, _HEURISTIC_SHARE = 0.08, 0.03
"""What a worker gives a first MILP and a heuristic, as shares of the time budget."""
_MORE_SECONDS, _MORE_NODES, _LIMITED_TRIES = 2.0, 8, 2
"""The limits grow so with each stopped MILP at a place. Where proofs are owed, later tries have none."""
_DECAY = {"same integers": 0.95, "dive": 0.8, "crossover": 0.8, "weighted sum": 0.6, "ray": 0.6, "proof": 0.6}
"""What is left of a place's urgency after each kind of attempt. Less spreads the work more thinly."""


class _Step(NamedTuple):
    attempt: Attempt
    subproblem: BoxSubproblem


class Refinement:
    """``survey`` looks at the archive afresh, and returns what the run then needs."""

    def __init__(self, oracle: MilpOracle, survey: Callable[[], Needs]) -> None:
        self._oracle, self._survey, self._clock = oracle, survey, oracle.clock
        self._history, self._running = History(), dict[int, _Step]()
        self._proofs: dict[bytes, list[Attempt]] = {}
        self._record, self._patience = TrackRecord(), Patience(oracle)

    def run(self) -> bool:
        """Return whether all needs are met. If they are not, the bounds have stalled."""
        oracle = self._oracle
        most = oracle.dispatcher.workers.count if self._clock.has_budget else _UNDER_WAY
        needs, age = self._survey(), 0
        while True:
            while len(self._running) < most and (step := self._next(needs)) is not None:
                self._running[oracle.submit(step.subproblem)] = step
                self._record.start(step.attempt.move)
            if not self._running and not age:
                return not (self._patience.has_run_out and needs.targets)
            if self._running:
                is_quick = self._collect().move == "same integers" or not oracle.is_hard
                age += 1 if is_quick else len(needs.ids)
            # A survey can take longer than an LP or an easy MILP.
            if not self._running or age >= milps_per_batch(len(needs.ids)) // 2:
                needs, age = self._survey(), 0

    def _collect(self) -> Attempt:
        archive = self._oracle.archive
        known, reply = len(archive), self._oracle.collect()
        attempt, asked = self._running.pop(reply.number)
        is_empty = reply.answer.verdicts[0] == NO_SOLUTION
        attempt.outcome = "empty" if is_empty else "stopped" if reply.stopped else "finished"
        self._record.end(attempt.move, succeeded=archive.best_plans().max() >= known)
        if asked.nodes is not None and not asked.is_heuristic:
            self._patience.record(attempt.target, asked.nodes, reply.stopped)
        if attempt.move == "proof" and attempt.outcome == "finished" and attempt.which is None:
            self._proofs.setdefault(reply.answer.points[0].tobytes(), []).append(attempt)
        return attempt

    def _next(self, needs: Needs) -> _Step | None:
        """Return the step for the most urgent place that has one."""
        best, urgency = None, -np.inf
        for target in needs.targets:
            if target.urgency <= urgency:
                break
            earlier = self._history.near(target)
            # Without a budget every deep box must be settled in the end, so nothing is gained by leaving it.
            spent = [each for each in earlier if self._clock.has_budget or each.move not in HEURISTICS]
            left = target.urgency * np.prod([_DECAY[attempt.move] for attempt in spent])
            if left > urgency and (step := self._explore(needs, target, earlier)) is not None:
                best, urgency = step, left
        is_exploring = best is not None or any(each.move != "proof" for each, _ in self._running.values())
        for target, objective in needs.proofs if self._clock.has_budget or not is_exploring else ():
            earlier = self._proofs.get(target.corner.tobytes(), [])
            left = target.urgency * _DECAY["proof"] ** len(earlier)
            if left > urgency and all(attempt.outcome == "stopped" for attempt in earlier):
                best, urgency = self._prove(target, objective, len(earlier)), left
        if best is not None and best.attempt.move == "proof":
            self._proofs.setdefault(best.attempt.target.corner.tobytes(), []).append(best.attempt)
        elif best is not None:
            self._history.add(best.attempt)
        return best

    def _prove(self, target: Target, objective: int | None, tries: int) -> _Step:
        """Ask for the best point below a plan, or for the best value of one objective."""
        oracle = self._oracle
        asked = BoxSubproblem(oracle.weights, target.corner)
        if objective is not None:
            asked = BoxSubproblem(np.eye(oracle.archive.p)[objective], oracle.no_caps, polish=oracle.weights)
        return _Step(Attempt(target, "proof", objective), replace(asked, seconds=self._seconds(tries)))

    def _explore(self, needs: Needs, target: Target, earlier: list[Attempt]) -> _Step | None:
        """Return the most promising step that is left for a place."""
        oracle = self._oracle
        if any(attempt.outcome == "running" for attempt in earlier):
            return None
        same = [each for each in earlier if target.is_hole or (each.target.corner == target.corner).all()]
        done = [each for each in same if each.move == "ray" and each.outcome != "stopped"]
        # A ray from outside the box shows how deep it is, but never that it is empty.
        strict = not oracle.is_hard or (needs.wants_every_plan and bool(done))
        if any(each.strict >= strict for each in done):
            return None
        weighted = targets.weighted_sum(oracle, target, needs.plans)
        if (step := self._heuristic(needs, target, earlier, weighted)) is not None:
            return step
        if target.is_hole and oracle.is_hard:
            # It needs a plan and no bound, and a MILP would spend its time on the bound.
            return None
        if self._patience.has_run_out:
            return None
        tries = sum(each.outcome == "stopped" and each.move not in HEURISTICS for each in earlier)
        limited = self._patience.is_finite or (not self._clock.has_budget and tries < _LIMITED_TRIES)
        nodes = oracle.first_nodes * _MORE_NODES**tries if limited else None
        if target.is_hole:
            attempt, asked = Attempt(target, "ray", strict=True), targets.halfway(oracle, target)
        elif weighted is None or any(
            each.move == "weighted sum" and each.outcome != "stopped" for each in earlier
        ):
            attempt, asked = Attempt(target, "ray", strict=strict), targets.ray(oracle, target, strict)
        else:
            attempt, asked = Attempt(target, "weighted sum"), weighted
        return _Step(attempt, replace(asked, nodes=nodes, seconds=self._seconds(tries)))

    def _heuristic(
        self, needs: Needs, target: Target, earlier: list[Attempt], weighted: BoxSubproblem | None
    ) -> _Step | None:
        oracle, record = self._oracle, self._record
        near, steps = targets.neighbours(target, needs.ids, needs.plans), []
        if not oracle.model.program.integer.all():
            steps += [
                _Step(Attempt(target, "same integers", place), targets.like(oracle, target, near[[place]]))
                for place in range(len(near))
            ]
        if oracle.is_hard or not record.successes["ray"] + record.successes["weighted sum"]:
            dive = replace(weighted or targets.ray(oracle, target, False), dive=True)
            steps.append(_Step(Attempt(target, "dive"), dive))
        if oracle.is_hard and len(near) > 1:
            steps.append(_Step(Attempt(target, "crossover"), targets.like(oracle, target, near)))
        tried = {(attempt.move, attempt.which) for attempt in earlier}
        steps = [step for step in steps if needs.wants_every_plan or record.affords(step.attempt.move)]
        steps.sort(key=lambda step: -record.promise(step.attempt.move))
        if not np.isfinite(target.corner).all():
            # At an edge of the front the known plans are all on one side, and show little of what is beyond.
            steps.sort(key=lambda step: step.attempt.move != "dive")
        for attempt, asked in steps:
            if record.suits(attempt.move) and (attempt.move, attempt.which) not in tried:
                seconds = self._clock.budget_share(_HEURISTIC_SHARE)
                return _Step(attempt, replace(asked, nodes=oracle.easy_nodes, seconds=seconds))
        return None

    def _seconds(self, tries: int) -> float | None:
        return self._clock.budget_share(_SHARE_OF_BUDGET * _MORE_SECONDS**tries)
