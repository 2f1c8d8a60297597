"""Decides which algorithms a model and its options get, and what each may spend."""

from molprep.options import Options
from molprep.oracle.base import Oracle
from molprep.oracle.continuous.protocol import ContinuousOracle
from molprep.oracle.integer.oracle import MilpOracle
from molprep.strategy import continuous, integer
from molprep.strategy.record import Command, Strategy


def require_applicable(oracle: Oracle, options: Options, command: Command) -> None:
    """Refuse options that do not suit the model, before anything is solved."""
    if oracle.discrete:
        integer.require_applicable(options, command)


def choose_strategy(oracle: Oracle, options: Options, command: Command, known: int = 0) -> Strategy:
    """Choose for an oracle that is calibrated. So many points are ``known`` from an earlier result."""
    if isinstance(oracle, ContinuousOracle):
        return continuous.choose_strategy(oracle.archive, oracle.workload(), options, command, known)
    assert isinstance(oracle, MilpOracle)
    return integer.choose_strategy(oracle, options, command)
