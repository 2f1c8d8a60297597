"""Searches of a continuous model's front: exactly, by a sandwich, or with many objectives by a pool."""
