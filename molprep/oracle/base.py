"""What can be asked of any model. Algorithms that suit one kind of model ask its own oracle for more."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from molprep.archive import Archive
from molprep.archive.tables import Answers, KnownPoints, PointSet
from molprep.arrays import BoolArray, FloatArray, IntArray
from molprep.errors import InfeasibleError, UnboundedError
from molprep.oracle.dispatcher import Dispatcher
from molprep.problem import Objective
from molprep.reductions.chain import Chain

Box = tuple[FloatArray, FloatArray]
"""The least and the largest coordinates allowed, with a row for each subproblem."""


class Minima(NamedTuple):
    """For each of some weighted sums: its answer or NO_ID, and by how much a solution may be better."""

    ids: IntArray
    gaps: FloatArray
    stopped: BoolArray
    """Its seconds were up."""


class Oracle(ABC):
    """Points are in the space of ``archive``. Every subproblem is held to the user's limits."""

    archive: Archive
    chain: Chain
    was_cut_short = False
    """A time budget stopped a subproblem whose answer was to be the best."""

    def __init__(self, dispatcher: Dispatcher) -> None:
        self.dispatcher, self.clock = dispatcher, dispatcher.clock

    @property
    def discrete(self) -> bool:
        """Whether the model has integer variables."""
        return self.archive.space.discrete

    def wind_up(self) -> None:  # noqa: B027
        """Keep what the subproblems under way have found, as the run is cut short."""

    def inherit(self, other: "Oracle") -> None:  # noqa: B027
        """Take over what is of use from an oracle of the same model with looser limits."""

    def inherit_bounds(self, other: "Oracle") -> None:  # noqa: B027
        """Take over the bounds of an oracle of the same model with tighter limits."""

    @abstractmethod
    def adopt(self, known: KnownPoints) -> IntArray:
        """Put in the archive points that need no subproblem, and return their ids."""

    @abstractmethod
    def below(self, points: FloatArray) -> Answers:
        """Return for each point a nondominated one that is no worse, where there is such."""

    @abstractmethod
    def calibrate(self) -> None:
        """Solve the first LPs, which set the scales, or raise why the model has no nondominated point."""

    @abstractmethod
    def find_payoff_table(self) -> None:
        """Put in the archive the nondominated point at which each objective is best."""

    def find_first_plans(self) -> None:
        """Put in the archive a payoff table that is quickly found, if need be a provisional one."""
        self.find_payoff_table()

    @abstractmethod
    def best(self, objectives: IntArray) -> Answers:
        """Return a best answer for each of some objectives, or raise why there is none."""

    @abstractmethod
    def least(
        self,
        weights: FloatArray,
        box: Box | None = None,
        seconds: float | None = None,
        may_be_endless: bool = True,
    ) -> Minima:
        """Minimise sums with weights of either sign. A box must hold a known solution."""

    def fit_space(self) -> None:  # noqa: B027
        """Choose coordinates that suit the answers so far, in a run that has no payoff table."""

    @abstractmethod
    def anti_ideal(self) -> FloatArray:
        """Return the worst value of each objective, or infinity where it has none."""

    @abstractmethod
    def shoot(self, origin: FloatArray, direction: FloatArray) -> FloatArray:
        """Return an attainable y <= origin + t * direction with the least t."""

    @abstractmethod
    def minimise(self, objective: int, caps: FloatArray, near: FloatArray) -> FloatArray:
        """Return the attainable y <= caps that is least in one objective. ``near`` is within the caps."""

    @abstractmethod
    def improve(self, caps: FloatArray, near: FloatArray) -> PointSet:
        """Return a nondominated y <= caps. ``near`` is within the caps."""


class EndlessObjectives(UnboundedError):
    """``endless`` numbers the objectives that have no best value."""

    endless: tuple[int, ...] = ()


def infeasible(objectives: tuple[Objective, ...]) -> InfeasibleError:
    limited = [f"{o.name}={o.limit:g}" for o in objectives if o.limit is not None]
    if limited:
        return InfeasibleError(f"the model is infeasible within the limits {', '.join(limited)}.")
    return InfeasibleError("the model is infeasible: no solution satisfies its constraints.")


def unbounded(objectives: tuple[Objective, ...], endless: list[int]) -> EndlessObjectives:
    others = [o.name for k, o in enumerate(objectives) if k != endless[0] and o.limit is None]
    names = " and ".join(f'"{objectives[k].name}"' for k in endless)
    subject = f"objective {names}" if len(endless) == 1 else f"objectives {names}"
    advice = (
        f"Set a limit on another objective, such as --limit {others[0]}=VALUE, or bound the variables."
        if others
        else "The limits on the other objectives do not stop it, so bound the variables."
        if len(objectives) > 1
        else "Bound the variables."
    )
    error = EndlessObjectives(f"{subject} can be improved without bound. {advice}")
    error.endless = tuple(endless)
    return error
