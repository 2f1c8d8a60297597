"""The solver plugin protocol. Plugins register under the entry-point group ``molprep.backends``."""

from molprep.backends.protocol import (
    Backend,
    Capability,
    IntegerBackend,
    IntegerProgram,
    IntegerSession,
    LinearProgram,
    Outcome,
    Session,
    SharingBackend,
    Status,
    SteeredSession,
    WarmSession,
)

__all__ = [
    "Backend",
    "Capability",
    "IntegerBackend",
    "IntegerProgram",
    "IntegerSession",
    "LinearProgram",
    "Outcome",
    "Session",
    "SharingBackend",
    "Status",
    "SteeredSession",
    "WarmSession",
]
