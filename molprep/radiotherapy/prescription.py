"""What a physician asks for, as it is typed: objectives and constraints on doses, and goals."""

import re
from collections.abc import Collection, Mapping
from typing import Literal, NamedTuple

from molprep.errors import InputError, did_you_mean
from molprep.formats.text.decoding import excerpt
from molprep.formats.text.numerals import coefficient

OBJECTIVE_KEYS, CONSTRAINT_KEYS = ("name", "structure", "dose"), ("structure", "dose", "at_least", "at_most")

_NUMBER = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)"
_TAIL = re.compile(rf"(hottest|coldest) ?({_NUMBER}) ?%")
_WHOLE = {"mean": "mean", "max": "max", "min": "min", "maximum": "max", "minimum": "min"}
_GOAL = re.compile(
    rf"(?P<structure>.+?):? (?P<figure>D_?(?P<share>{_NUMBER}) ?%?|V_?(?P<dose>{_NUMBER}) ?(?:Gy)?"
    rf"|D?_?(?P<word>mean|max|min)) ?(?P<relation>[<>]=?|[\u2264\u2265]) ?"
    rf"(?P<bound>{_NUMBER}) ?(?P<unit>Gy|%)?",
    re.IGNORECASE,
)


class Measure(NamedTuple):
    """A dose of a structure that an LP can bound. A tail is the mean of a ``share`` of its voxels."""

    structure: str
    kind: Literal["mean", "max", "min", "hottest", "coldest"]
    share: float = 1.0

    @property
    def sign(self) -> float:
        """It is 1 for a measure that is minimised."""
        return -1.0 if self.kind in ("min", "coldest") else 1.0

    def __str__(self) -> str:
        return f"{self.structure} {self.kind}" + f" {100 * self.share:.12g}%" * self.kind.endswith("est")


class Goal(NamedTuple):
    """``level`` is the percentage of a figure such as D95, or the dose of one such as V20."""

    text: str
    structure: str
    figure: Literal["D", "V", "mean", "max", "min"]
    level: float
    relation: str
    bound: float

    @property
    def name(self) -> str:
        return f"{self.structure} {self.figure}" + f"{self.level:.12g}" * (self.figure in "DV")

    @property
    def unit(self) -> str:
        return "%" if self.figure == "V" else "Gy"


class Prescription(NamedTuple):
    """A constraint holds its measure to the bound on its worse side."""

    objectives: Mapping[str, Measure]
    constraints: tuple[tuple[Measure, float], ...] = ()
    goals: tuple[Goal, ...] = ()


def gray(text: str) -> float:
    return coefficient(re.sub(r"(?i)\s*Gy$", "", text))


def objective_of(
    given: Mapping[str, str], structures: Collection[str], taken: Collection[str]
) -> tuple[str, Measure]:
    measure = _measure(given, "an objective", structures)
    if (name := given.get("name", str(measure))) in taken:
        raise InputError(f"two objectives have the name {excerpt(name)}")
    return name, measure


def constraint_of(given: Mapping[str, str], structures: Collection[str]) -> tuple[Measure, float]:
    measure = _measure(given, "a constraint", structures)
    side = "at_most" if measure.sign > 0 else "at_least"
    if given.keys() & {"at_least", "at_most"} != {side}:
        raise InputError(f'a constraint on "{given["dose"]}" takes one bound, "{side}"')
    if (bound := gray(given[side])) < 0:
        raise InputError(f"the bound is {bound:g} Gy, and a dose cannot be negative")
    return measure, bound


def goal_of(text: str, structures: Collection[str]) -> Goal:
    found = _GOAL.fullmatch(" ".join(text.split()))
    if found is None:
        examples = '"target D95 >= 50", "core V20 <= 30%" or "body mean <= 10"'
        raise InputError(f"cannot read the goal {excerpt(text)}. Write it as in {examples}.")
    figure = "D" if found["share"] else "V" if found["dose"] else found["word"].lower()
    level, bound = float(found["share"] or found["dose"] or 0), float(found["bound"])
    relation = found["relation"].replace("\u2264", "<=").replace("\u2265", ">=")
    goal = Goal(text, _known(found["structure"], structures), figure, level, relation, bound)  # type: ignore[arg-type]
    # A bare volume could be a percentage, a share or cubic centimetres.
    if (found["unit"] or "Gy").lower() != goal.unit.lower():
        raise InputError(
            f"the bound of the goal {excerpt(text)} must be in {goal.unit}, as in {bound:g} {goal.unit}"
        )
    if {"D": level, "V": bound}.get(figure, 0.0) > 100:
        raise InputError(f"the goal {excerpt(text)} speaks of more than 100 % of the voxels")
    return goal


def _measure(given: Mapping[str, str], what: str, structures: Collection[str]) -> Measure:
    for key in sorted({"structure", "dose"} - given.keys()):
        raise InputError(f'{what} needs the key "{key}"')
    structure, words = _known(given["structure"], structures), " ".join(given["dose"].lower().split())
    if words in _WHOLE:
        return Measure(structure, _WHOLE[words])  # type: ignore[arg-type]
    if (tail := _TAIL.fullmatch(words)) is None:
        hint = " A figure such as D95 is not linear, so make it a goal." * bool(re.match(r"[dv]\d", words))
        raise InputError(
            f"a dose is mean, max, min, hottest P% or coldest P%, not {excerpt(given['dose'])}.{hint}"
        )
    if not 0 < float(tail[2]) <= 100:
        raise InputError(f"a tail is more than 0 % and at most 100 % of the voxels, not {tail[2]} %")
    return Measure(structure, tail[1], float(tail[2]) / 100)  # type: ignore[arg-type]


def _known(name: str, structures: Collection[str]) -> str:
    """Return a structure's own spelling of its name."""
    alike = [each for each in structures if each.casefold().split() == name.casefold().split()]
    if name not in structures and len(alike) != 1:
        hint = did_you_mean(name, structures) or f" The structures are {', '.join(structures)}."
        raise InputError(f"there is no structure {excerpt(name)}.{hint}")
    return name if name in structures else alike[0]
