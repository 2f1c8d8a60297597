"""What a file leaves open of its objectives' senses and signs, and how an instance settles that."""

from collections.abc import Sequence
from typing import NamedTuple

from molprep.errors import InputError
from molprep.formats.models.writers import UNKNOWN, Writer, how_to_state
from molprep.formats.text.decoding import excerpt
from molprep.problem import Objective


class Signs(NamedTuple):
    writer: Writer = UNKNOWN
    restored: Sequence[str] = ()
    """The objectives that the writer negated, and whose signs are restored."""
    lost: Sequence[str] = ()
    """The objectives whose sense the file does not hold."""
    hidden: Sequence[str] = ()
    """The objective that the writer negated, with no trace, if the model was maximised."""

    def require_senses(self) -> None:
        """Refuse to take the model's objectives as they are, if their senses are lost."""
        if self.lost:
            listed = ", ".join(f"{{row: {excerpt(name)}, sense: min}}" for name in self.lost[:3])
            raise self._no_sense(
                f"In an instance file, write objectives: [{listed}{', ...' * (len(self.lost) > 3)}]"
            )

    def is_negated(self, written: Objective, sense: str | None) -> bool:
        """Return whether the row is minus the objective, to which an instance gives ``sense``."""
        name = excerpt(written.name)
        if sense is None and written.name in self.lost:
            raise self._no_sense(f"Write {{row: {name}, sense: min}}")
        is_opposed = sense not in (None, written.sense)
        if is_opposed and written.name in self.restored and not self.writer.is_stated:
            raise InputError(
                f"{self.writer.name} wrote the maximised objective {name} negated, and its signs are "
                f'restored. So write "sense: max". To minimise it, {how_to_state(self.writer.name)}.'
            )
        return is_opposed and written.name in self.hidden

    def _no_sense(self, advice: str) -> InputError:
        rest = (
            "The first then gets back the signs that it lost."
            if self.hidden
            else "A constant may be lost too."
        )
        return InputError(
            f"{self.writer.name} writes no sense in an MPS file, so each objective needs one. "
            f"{advice}, with max for min where the model maximises. {rest}"
        )
