"""MPS, free and fixed, with any number of N rows as objectives."""

import re
from dataclasses import replace
from itertools import islice

import numpy as np
from scipy import sparse

from molprep.errors import InputError
from molprep.formats.models.model import Model, located
from molprep.formats.models.mps.reader import MpsReader
from molprep.formats.models.mps.special import with_special
from molprep.formats.models.signs import Signs
from molprep.formats.models.writers import Writer, how_to_state, is_maximised, written_rows
from molprep.formats.text.decoding import blocks
from molprep.formats.text.limits import SizeLimits

_CONSTRAINT_ROW = re.compile(r"\n[ \t]*+[LGElge][ \t]")
_COLUMN_RUN = re.compile(r"\n[ \t]++(\S++)[^\n]*+(?:\n[ \t]++\1[ \t][^\n]*+)*+")
_SAMPLE, _SAMPLED_EVERY = 4096, 50


def read_mps(text: str, source: str, limits: SizeLimits, writer: Writer) -> Model:
    """Return the model in ``text``, read as free MPS or, if that fails, by fixed columns."""
    _check_sizes(text, source, limits)
    failures = []
    for fixed in (False, True):
        reader = MpsReader(source, limits, fixed, writer)
        try:
            for first_line, block in blocks(text):
                reader.read_block(block, first_line)
            return _as_meant(reader, text, writer)
        except InputError as error:
            failures.append((reader.line, located(error, source, reader.line)))
    # The layout that reads further is the one the file has.
    raise max(failures, key=lambda failure: failure[0])[1]


def _check_sizes(text: str, source: str, limits: SizeLimits) -> None:
    """Refuse too many rows or columns before their names fill the memory.

    They are counted only where samples of the text come near the limit. The reader refuses any others.
    """
    samples = range(0, len(text), _SAMPLE * _SAMPLED_EVERY)
    for name, section, pattern in (("rows", "ROWS", _CONSTRAINT_ROW), ("columns", "COLUMNS", _COLUMN_RUN)):
        most = getattr(limits, name)
        likely = _SAMPLED_EVERY * sum(len(pattern.findall(text, at, at + _SAMPLE)) for at in samples)
        if 2 * likely > most and (start := text.find(f"\n{section}") + 1):
            end = re.compile(r"\n(?:COLUMNS|RHS|RANGES|BOUNDS|ENDATA)").search(text, start)
            found = pattern.finditer(text, start, end.start() if end else len(text))
            if over := next(islice((item for item in found if "MARKER" not in item[0]), most, None), None):
                limits.check(name, most + 1, source, text.count("\n", 0, over.start()) + 2)


def _as_meant(reader: MpsReader, text: str, writer: Writer) -> Model:
    """Return the model with the senses, signs and constants that its writer means."""
    commented = reader.sense is None and is_maximised(writer, text)
    model = reader.model(reader.sense or ("max" if commented else "min"))
    if any(reader.special.values()):
        model = with_special(model, reader.special, writer)
    _check_row_count(reader, model, text)
    names = [objective.name for objective in model.objectives]
    turned = written_rows(writer, text, names) if writer.negates and is_maximised(writer, text) else []
    signs, negated = np.where(np.isin(names, turned), -1.0, 1.0), turned * commented
    objectives = [
        replace(objective, constant=objective.constant * sign * writer.constant_sign + 0.0)
        for objective, sign in zip(model.objectives, signs.tolist(), strict=True)
    ]
    unsaid = names if reader.sense is None else []
    hidden = unsaid[:1] if writer.hides_sense == "mps" else []
    # One objective that CPLEX negated still has the right best plans. Of several, the others would not.
    lost = unsaid if writer.drops_sense or (hidden and reader.attributed) else []
    costs = sparse.csr_array(sparse.diags_array(signs) @ model.C) if negated else model.C
    return replace(model, C=costs, objectives=objectives, signs=Signs(writer, negated, lost, hidden))


def _check_row_count(reader: MpsReader, model: Model, text: str) -> None:
    """Refuse a file with fewer constraints than its writer counted."""
    writer = reader.writer
    if writer.row_count and not writer.is_stated and (counted := re.search(writer.row_count, text)):
        held = len(reader.rows) - 1 + len(model.special)
        if held < int(counted[1]):
            raise InputError(
                f"{writer.name} counted {counted[1]} constraints, and the file holds {held}. It leaves out "
                "those that MPS cannot hold, such as semi-continuous domains: state them as rows, and export "
                f"again. If you removed them yourself, {how_to_state(writer.name)}.",
                line=text.count("\n", 0, counted.start()) + 1,
            )
