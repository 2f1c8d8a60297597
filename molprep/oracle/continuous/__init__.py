"""The oracle of a continuous model."""
