"""Searches of an integer model's front, by the boxes that the known plans leave open."""
