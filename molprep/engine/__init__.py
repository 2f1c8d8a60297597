"""Answers subproblems. It knows nothing of fronts."""
