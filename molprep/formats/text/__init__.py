"""Bytes to text and back: decoding, numbers, tables, YAML, size limits and atomic writes."""
