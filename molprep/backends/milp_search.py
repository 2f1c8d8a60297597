"""How an integer program is to be searched, without the program itself."""

from typing import NamedTuple

from molprep.arrays import FloatArray
from molprep.backends.protocol import IntegerProgram


class MilpSearch(NamedTuple):
    """The fields are those of IntegerProgram."""

    gap: float
    start: FloatArray | None
    nodes: int | None
    seconds: float | None
    quick: bool

    @staticmethod
    def of(program: IntegerProgram) -> "MilpSearch":
        return MilpSearch(program.gap, program.start, program.nodes, program.seconds, program.quick)
