"""Telling the format of a file from its extension or its first lines."""

import re
from pathlib import PurePath

from molprep.errors import InputError
from molprep.formats.models.model import Model
from molprep.formats.text.limits import SizeLimits

_EXTENSIONS = {".mps": "mps", ".mop": "mps", ".lp": "lp", ".vlp": "vlp", ".yaml": "yaml", ".yml": "yaml"}
_OPENINGS = {
    "vlp": r"(?:\s*+c(?:[ \t][^\n]*+)?\n)*+\s*+p\s++vlp\b",
    "mps": r"(?:\s*+\*[^\n]*+\n)*+\s*+(?:name|rows|objsense|objname)(?![ \t]*+:)\s",
    "lp": r"(?:\s*+\\[^\n]*+\n)*+\s*+(?:(?:min|max)(?:imi[sz]e|imum)?|multi-objectives)\s",
    "yaml": r"""(?:\s*+#[^\n]*+\n)*+\s*+(?!min|max)(?:---|%YAML|\{|["']?\w++["']?[ \t]*+:\s)""",
}


def format_of(text: str, source: str) -> str:
    """Return mps, lp, vlp or yaml. The opening of the text decides, and failing that the extension."""
    for kind, opening in _OPENINGS.items():
        if re.match(opening, text, re.IGNORECASE):
            return kind
    extension = PurePath(source.lower().removesuffix(".gz")).suffix
    if extension not in _EXTENSIONS:
        raise InputError("this is not an instance (YAML), nor a model in MPS, LP or VLP format", source, 1)
    return _EXTENSIONS[extension]


def read_model(kind: str, text: str, source: str, limits: SizeLimits) -> Model:
    """Return the model in ``text``, loading only the reader that it needs."""
    if kind == "mps":
        from molprep.formats.models.mps import read_mps

        return read_mps(text, source, limits)
    if kind == "lp":
        from molprep.formats.models.lp import read_lp

        return read_lp(text, source, limits)
    if kind == "vlp":
        from molprep.formats.models.vlp import read_vlp

        return read_vlp(text, source, limits)
    raise InputError("expected a model in MPS, LP or VLP format, and this is YAML", source, 1)
