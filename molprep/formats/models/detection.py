"""Telling the format of a file from its extension or its first lines."""

import re
from pathlib import PurePath

from molprep.errors import InputError
from molprep.formats.models.model import Model, located
from molprep.formats.models.writers import Writer, writer_of
from molprep.formats.text.limits import SizeLimits

_EXTENSIONS = {".mps": "mps", ".mop": "mps", ".lp": "lp", ".vlp": "vlp", ".yaml": "yaml", ".yml": "yaml"}
_OPENINGS = {
    "vlp": r"(?:\s*+c(?:[ \t][^\n]*+)?\n)*+\s*+p\s++vlp\b",
    "mps": r"(?:\s*+\*[^\n]*+\n)*+\s*+(?:name|rows|objsense|objname)(?![ \t]*+:)\s",
    "lp": r"(?:\s*+\\[^\n]*+\n)*+\s*+(?:(?:min|max)(?:imi[sz]e|imum)?|multi-objectives)\s",
    "yaml": r"""(?:\s*+#[^\n]*+\n)*+\s*+(?!min|max)(?:---|%YAML|\{|["']?\w++["']?[ \t]*+:\s)""",
}
_FOREIGN = {
    r"\s*+(?:/\*(?:[^*]++|\*(?!/))*+\*/\s*+|//[^\n]*+\s*+)*+(?:min|max)(?:imi[sz]e)?[ \t]*+:[^;:]*+;": (
        "the LP format of lp_solve. Convert it with: lp_solve -S1 model.lp -wfmps model.mps"
    ),
    r'\s*+\{(?=.*?"version"\s*+:\s*+\{)(?=.*?"(?:variables|constraints)"\s*+:\s*+\[)': (
        'MathOptFormat. In JuMP, keep one objective and call write_to_file(model, "model.lp"). '
        "Then list the objectives in an instance file"
    ),
    r"(?:\s*+(?:#[^\n]*+|/\*(?:[^*]++|\*(?!/))*+\*/))*+\s*+(?:set|param|var)\s++\w[^;]*+;": (
        "MathProg or AMPL. Convert it with: glpsol --check -m model.mod --wlp model.lp"
    ),
    r"[gb][0-9][0-9 \t]*+# problem": "AMPL's NL format. Have the modelling tool write an LP or MPS file",
}
"""The openings of formats that are not read, with how to convert them."""


def format_of(text: str, source: str) -> str:
    """Return mps, lp, vlp or yaml. The opening of the text decides, and failing that the extension."""
    for opening, advice in _FOREIGN.items():
        if re.match(opening, text, re.IGNORECASE | re.DOTALL):
            raise InputError(f"molprep does not read {advice}", source, 1)
    for kind, opening in _OPENINGS.items():
        if re.match(opening, text, re.IGNORECASE):
            return kind
    extension = PurePath(source.lower().removesuffix(".gz")).suffix
    if extension not in _EXTENSIONS:
        raise InputError("this is not an instance (YAML), nor a model in MPS, LP or VLP format", source, 1)
    return _EXTENSIONS[extension]


def read_model(kind: str, text: str, source: str, limits: SizeLimits, writer: Writer | None = None) -> Model:
    """Return the model in ``text``, loading only the reader that it needs. ``writer`` is the user's word."""
    try:
        writer = writer_of(text, writer)
    except InputError as error:
        raise located(error, source, 1) from None
    if kind == "mps":
        from molprep.formats.models.mps.layout import read_mps

        return read_mps(text, source, limits, writer)
    if kind == "lp":
        from molprep.formats.models.lp.reader import read_lp

        return read_lp(text, source, limits, writer)
    if kind == "vlp":
        from molprep.formats.models.vlp import read_vlp

        return read_vlp(text, source, limits)
    raise InputError("expected a model in MPS, LP or VLP format, and this is YAML", source, 1)
