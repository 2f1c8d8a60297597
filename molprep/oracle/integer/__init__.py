"""The oracle of a model with integer variables."""
