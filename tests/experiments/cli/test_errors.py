import pytest

from experiments.kinds.chain.reports import _branches


@pytest.mark.parametrize("debug", ["", "1"])
def test_a_bug_is_not_called_bad_input(cli, monkeypatch, debug):
    monkeypatch.setenv("UNZIPFLOW_DEBUG", debug)
    monkeypatch.setattr(_branches, "branches", lambda chain: int("a bug"))
    outcome = cli("branches --n 6 --nu 0.3")
    assert outcome.status == 1 and "ValueError: invalid literal" in outcome.err
    assert ("Traceback" in outcome.err) == bool(debug)


def test_force_with_a_value_points_to_force_control(cli):
    outcome = cli("dna example:dna --force 14pN")
    assert outcome.status == 2 and "--control force" in outcome.err
