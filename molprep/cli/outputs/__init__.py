"""The data that a command writes: where each output goes, and how none is lost."""
