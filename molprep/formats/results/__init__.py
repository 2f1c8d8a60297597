"""Files that hold results: CSV, JSON and checkpoints."""
