"""Special constraints become rows and binaries, so that every solver can take them.

The added columns come after the user's own. One constraint may give the bounds that another needs, so they
are formulated in rounds. A round that gets no further is repeated with more effort. The last resort is the
bounds that keep every nondominated solution, but not all others.
"""

from dataclasses import replace

from molprep.clock import Clock
from molprep.errors import InputError
from molprep.problem import Problem
from molprep.reductions.formulation.builder import Builder
from molprep.reductions.formulation.dominance import add_bounds_by_dominance
from molprep.reductions.formulation.either_way import add_bounds_by_cases
from molprep.reductions.formulation.reach import Effort, NoBound, Reach
from molprep.reductions.formulation.rows import add_free_rows, formulate
from molprep.reductions.program import Program


def formulated(problem: Problem, clock: Clock, relax: bool) -> Program:
    """Return the problem as a linear or mixed-integer program."""
    if not problem.special:
        return Program.of(problem, relax)
    builder, waiting = Builder(Program.of(problem, relax=False)), list(problem.special)
    for constraint in waiting:
        add_free_rows(constraint, builder)
    effort, may_lose_dominated = Effort.ROWS, not problem.keeps_dominated
    while waiting:
        reach, lacking = Reach(builder.program(), clock, effort), []
        add_bounds_by_cases(waiting, builder, reach, effort)
        for constraint in waiting:
            try:
                formulate(constraint, builder, reach)
            except NoBound as error:
                lacking.append((constraint, error))
            clock.tick()
        if len(lacking) < len(waiting):
            waiting, effort = [constraint for constraint, _ in lacking], Effort.ROWS
        elif effort < max(Effort):
            effort = Effort(effort + 1)
        elif may_lose_dominated:
            add_bounds_by_dominance(
                problem, waiting, builder, clock, lambda box: formulated(box, clock, False)
            )
            effort, may_lose_dominated = Effort.ROWS, False
        else:
            constraint, lack = lacking[0]
            raise InputError(
                f'the variable "{problem.variable_names[lack.column]}" needs {lack.side} bound, for its '
                f'{constraint.kind} "{constraint.name}". No row implies one, so give it one in the model.'
            )
    program = builder.program()
    return replace(program, integer=program.integer & (not relax))
