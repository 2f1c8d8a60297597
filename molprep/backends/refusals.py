"""The options that a solver takes, but with which it cannot do molprep's work."""

from collections.abc import Collection
from typing import Any, NamedTuple

from molprep.errors import InputError


class Refusals(NamedTuple):
    """The names and values are in the solver's own spelling."""

    cutoffs: Collection[str] = ()
    """With these it passes over solutions by their cost, and says "optimal" or "infeasible" all the same."""
    no_basis: Collection[tuple[str, Any]] = ()

    def check(self, given: str, name: str, value: Any) -> None:
        """``given`` is the option as the user wrote it."""
        if name in self.cutoffs:
            raise InputError(
                f"the solver option {given} passes over solutions by their cost, and each subproblem has "
                "another cost. Leave that option out, and give --limit or --gap."
            )
        if (name, value) in self.no_basis:
            raise InputError(
                f"the solver option {given} turns crossover off, and molprep starts each LP "
                "from the basis of an earlier one. Leave that option out."
            )
