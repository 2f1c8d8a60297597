"""The integer search that can be stopped at any moment."""
