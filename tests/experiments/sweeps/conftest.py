import pytest

from experiments import sweep


@pytest.fixture(scope="session")
def expected():
    return sweep(n=[20, 30], nu="0.05:1:600:log", rate=0.1)
