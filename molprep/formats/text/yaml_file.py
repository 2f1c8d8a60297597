"""What instance and case files share: known keys, pieces of text, and the paths of further files."""

import os
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from molprep.errors import InputError, did_you_mean
from molprep.formats.text.decoding import excerpt, similar_file
from molprep.formats.text.limits import SizeLimits
from molprep.formats.text.yaml_nodes import Node


class YamlFile:
    """One file, whose faults name their line. ``inputs`` and ``notes`` grow by each further file read."""

    def __init__(self, root: Node, source: str, folder: Path, limits: SizeLimits) -> None:
        self.root, self.source, self.folder, self.limits = root, source, folder, limits
        self.inputs: list[Path] = []
        self.notes: list[str] = []

    @contextmanager
    def _at(self, node: Node, lead: str = "") -> Iterator[None]:
        try:
            yield
        except InputError as error:
            if error.source:
                raise
            raise InputError(lead + error.cause, self.source, node.line or None) from None

    def _mapping(self, node: Node, what: str, known: tuple[str, ...]) -> dict[str, Node]:
        """Return the keys of a mapping in lower case, without those that have no value."""
        if not isinstance(node.value, dict):
            raise InputError(f"{what} is a mapping with the keys {', '.join(known)}", self.source, node.line)
        keys: dict[str, Node] = {}
        for key, item in node.value.items():
            folded = key.strip().lower().replace("-", "_")
            if folded not in known:
                hint = did_you_mean(key, known) or f" The keys are {', '.join(known)}."
                raise InputError(f"{what} has no key {excerpt(key)}.{hint}", self.source, item.line)
            if folded in keys:
                cause = f"the key {excerpt(key)} is already given on line {keys[folded].line}"
                raise InputError(cause, self.source, item.line)
            keys[folded] = item
        return {key: item for key, item in keys.items() if item.value is not None}

    def _text(self, node: Node, key: str | None = None) -> str:
        if not isinstance(node.value, str) or not node.value.strip():
            cause = f'"{key}" must be one piece of text' if key else "expected one word or number"
            raise InputError(cause, self.source, node.line)
        return node.value.strip()

    def _path(self, node: Node, key: str) -> str:
        """Return the path of the file that ``node`` names, and note it as an input."""
        written = self._text(node, key)
        forward = written.replace("\\", "/")
        spellings = (self.folder / spelling for spelling in (written, unicodedata.normalize("NFD", forward)))
        path = next(filter(os.path.exists, spellings), self.folder / forward)
        if not os.path.isfile(path):
            hint = similar_file(path)
            state = "is not a regular file" if os.path.exists(path) else "does not exist"
            raise InputError(f"the {key} file {excerpt(written)} {state}.{hint}", self.source, node.line)
        self.inputs.append(path)
        # A bare dash would mean standard input.
        return str(path.absolute() if str(path) == "-" else path)
