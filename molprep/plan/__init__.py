"""Decides which algorithms a model and its options get, and what each may spend."""

from molprep.options import Options
from molprep.oracle.base import Oracle
from molprep.plan import continuous, integer
from molprep.plan.record import Command, Plan


def make_plan(oracle: Oracle, options: Options, command: Command) -> Plan:
    """Refuse options that do not suit the model, and plan from the work that its first LPs take."""
    if oracle.discrete:
        integer.require_applicable(options, command)
        return integer.make_plan(oracle, options, command)
    oracle.calibrate()
    if command == "solve" and continuous.uses_reference_simplex(options):
        oracle.archive.anti_ideal = oracle.anti_ideal()
    return continuous.make_plan(oracle.archive, oracle.calibrate(), options, command)
