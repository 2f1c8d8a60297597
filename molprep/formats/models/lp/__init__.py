"""The LP format, in the dialects of its writers."""
