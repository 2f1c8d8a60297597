"""The strategy for a model with integer variables."""

import math

from molprep.errors import InputError
from molprep.options import Options
from molprep.oracle.integer.payoff import prove_payoff_table
from molprep.oracle.integer.protocol import IntegerOracle
from molprep.strategy.record import Command, FrontBudget, MeasureBudget, Strategy


def choose_strategy(oracle: IntegerOracle, options: Options, command: Command) -> Strategy:
    """A model is easy if the MILPs of its payoff table close in few nodes, which is tried here."""
    allows_gaps = command in ("solve", "aim") and options.allows_unproven
    if not (allows_gaps or oracle.is_hard or options.gap):
        prove_payoff_table(oracle, oracle.easy_nodes)
    is_easy = oracle.archive.payoff is not None and not oracle.archive.payoff.provisional
    is_anytime = allows_gaps or (command == "solve" and not is_easy)
    return Strategy(
        model="integer" + ", whose MILPs are not easy" * (not is_easy and not allows_gaps),
        search="anytime" if is_anytime else "boxes",
        method="count" if options.ds is None else "spacing",
        front=FrontBudget(math.inf if command == "front" else 0),
        budget=None,
        measures=MeasureBudget(coverage=options.coverage != "off", hypervolume=options.hypervolume),
        payoff="first plans" if is_anytime else "proven" if is_easy else "first plans, then proven",
    )


def require_applicable(options: Options, command: Command) -> None:
    if command == "front" and options.gap:
        raise InputError("the whole nondominated set cannot be proven with a gap. Give --gap 0.")
    if command != "solve":
        return
    no_lattice = "An integer model's points lie on no lattice of rays."
    refusals = [
        (
            options.method != "rnbi",
            f"--method {options.method}",
            "It needs a continuous front, and would miss points.",
        ),
        (options.divisions is not None, "--divisions", f"{no_lattice} Give --ds or --points."),
        (not options.fill, "--no-fill", no_lattice),
        (options.rays, "--rays", no_lattice),
        (
            options.coverage == "exact",
            "--coverage exact",
            "It needs the whole set: use molprep front, or the regret.",
        ),
    ]
    for given, flag, reason in refusals:
        if given:
            raise InputError(f"{flag} does not apply to an integer model. {reason} It works with --relax.")
