"""Answers the subproblems of integer models."""
