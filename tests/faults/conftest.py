from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def inputs():
    """Small models that each stand for one way to get a wrong answer."""
    return Path(__file__).parent / "inputs"
