"""YAML as data only: text, lists and mappings, each with its line.

No scalar is interpreted here, so ``no``, ``010`` and ``1:30`` stay as written.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import yaml

from molprep.errors import InputError
from molprep.formats.text.decoding import excerpt
from molprep.formats.text.limits import SizeLimits

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_LIBYAML_DEPTH = 1000
_PLAIN_TAGS = {f"tag:yaml.org,2002:{kind}" for kind in ("str", "int", "float", "bool", "seq", "map")}
_INDENT = re.compile(r"^[ \t]*+(?:-[ \t]++)?", re.MULTILINE)
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ufffe\uffff]")
_QUOTED_PATH = re.compile(
    r'"([^"\n]*+)(?:(?<=\.mps)|(?<=\.mop)|(?<=\.vlp)|(?<=\.csv)|(?<=\.lp)|(?<=\.gz))"', re.I
)
_WRITTEN_ESCAPE = re.compile(r"\\(?:[\\/]|x[89a-fA-F][0-9a-fA-F]|u[0-9a-fA-F]{4}|U00[0-9a-fA-F]{6})")


@dataclass(frozen=True, slots=True)
class Node:
    """A value and its line, which in a mapping is the line of its key. None is an empty value."""

    value: "str | list[Node] | dict[str, Node] | None"
    line: int

    def plain(self) -> Any:
        """Return the value without lines, with empty text for an empty value."""
        if isinstance(self.value, dict):
            return {key: node.plain() for key, node in self.value.items()}
        if isinstance(self.value, list):
            return [node.plain() for node in self.value]
        return self.value or ""


def read_yaml(text: str, source: str, limits: SizeLimits) -> Node:
    """Return the one document in ``text``."""
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(f"YAML cannot hold the character {excerpt(control[0])}", source, line)
    if "\\" in text:
        text = _QUOTED_PATH.sub(_with_slashes, text)
    try:
        return _Builder(yaml.parse(_without_tabs(text), _LOADER), source, limits).document()
    except yaml.YAMLError as error:
        # libyaml looks ahead, and can meet its own limit before an event reaches ours.
        if "nesting depth" in str(error):
            limits.check("yaml_depth", _LIBYAML_DEPTH, source)
        raise _syntax_fault(error, source, text) from None
    except RecursionError:
        raise InputError("the nesting is too deep to read", source) from None


def _with_slashes(path: re.Match[str]) -> str:
    r"""In "models\new.lp" a backslash separates folders. In "mod\xE8le.lp", as programs write, it escapes."""
    return path[0].replace("\\", "/") if "\\" in _WRITTEN_ESCAPE.sub("", path[0]) else path[0]


def _without_tabs(text: str) -> str:
    """YAML forbids tabs in indents. One is 2 wide, or 4 where it stands under an item such as "  - name"."""
    width = 4 if "\n  - " in text and "\t-" not in text else 2
    return _INDENT.sub(lambda indent: indent[0].expandtabs(width), text) if "\t" in text else text


def _syntax_fault(error: yaml.YAMLError, source: str, text: str) -> InputError:
    mark, opened = getattr(error, "problem_mark", None), getattr(error, "context_mark", None)
    cause = f"this is not valid YAML: {getattr(error, 'problem', None) or error}"
    if mark and opened and opened.line != mark.line:
        cause += f" ({getattr(error, 'context', '')} from line {opened.line + 1})"
    if "scanning an alias" in str(error):
        cause += ". Put quotes round a pattern that starts with *."
    if "expected ':'" in cause:
        cause += ". A key needs a colon and then a space."
    elif re.search(r"(?m)^ *+\t", text):
        cause += ". If tabs are to blame, indent with spaces."
    return InputError(cause, source, mark and min(mark.line, text.rstrip().count("\n")) + 1)


class _Builder:
    def __init__(self, events: Iterator[Any], source: str, limits: SizeLimits) -> None:
        self.events, self.source, self.limits = events, source, limits
        self.anchors: dict[str, tuple[Node, int, int]] = {}
        self.nodes = self.aliases = self.deepest = 0

    def document(self) -> Node:
        documents = []
        for event in self.events:
            if isinstance(event, yaml.NodeEvent) and (node := self._node(event, 0)).value is not None:
                documents.append(node)
                if len(documents) > 1:
                    raise InputError("a second YAML document starts here", self.source, node.line)
        return documents[0] if documents else Node(None, 1)

    def _count(self, nodes: int, depth: int, line: int) -> None:
        self.nodes += nodes
        self.deepest = max(self.deepest, depth)
        self.limits.check("yaml_nodes", self.nodes, self.source, line)
        self.limits.check("yaml_depth", depth, self.source, line)

    def _node(self, event: Any, depth: int) -> Node:
        line = event.start_mark.line + 1
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise InputError(f"the alias *{event.anchor} has no anchor above it", self.source, line)
            node, size, height = self.anchors[event.anchor]
            self.aliases += 1
            self.limits.check("yaml_aliases", self.aliases, self.source, line)
            self._count(size, depth + height, line)
            return Node(node.value, line)
        if event.tag is not None and event.tag not in _PLAIN_TAGS:
            cause = f"the tag {excerpt(event.tag)} is not allowed: this file holds data only"
            raise InputError(cause, self.source, line)
        nodes_before, deepest_before, self.deepest = self.nodes, self.deepest, depth
        self._count(1, depth, line)
        if isinstance(event, yaml.ScalarEvent):
            node = Node(event.value if event.value or event.style else None, line)
        elif isinstance(event, yaml.SequenceStartEvent):
            node = Node(list(self._children(depth)), line)
        else:
            node = Node(self._mapping(depth), line)
        if event.anchor:
            self.anchors[event.anchor] = (node, self.nodes - nodes_before, self.deepest - depth)
        self.deepest = max(self.deepest, deepest_before)
        return node

    def _children(self, depth: int) -> Iterator[Node]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield self._node(event, depth + 1)

    def _mapping(self, depth: int) -> dict[str, Node]:
        mapping: dict[str, Node] = {}
        children = self._children(depth)
        for key in children:
            if not isinstance(key.value, str):
                raise InputError("a key must be a name", self.source, key.line)
            if key.value in mapping:
                cause = f"the key {excerpt(key.value)} is already given on line {mapping[key.value].line}"
                raise InputError(cause, self.source, key.line)
            mapping[key.value] = Node(next(children).value, key.line)
        if merged := mapping.pop("<<", None):
            for part in merged.value if isinstance(merged.value, list) else [merged]:
                if not isinstance(part.value, dict):
                    raise InputError("<< merges mappings only", self.source, merged.line)
                mapping = part.value | mapping
        return mapping
