"""Shao and Ehrgott's revised normal boundary intersection method. Start with ``published``."""
