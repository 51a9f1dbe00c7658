"""Single runs stay on the CPU, whatever JAX prefers, unless the user chooses a device."""

import jax
import pytest

from experiments.sweeps import _run
from landscape import devices
from unzipflow import Chain, simulate, sweep


def chosen_during_a_run():
    seen = set()
    simulate(Chain(6, 0.3), [1], progress=lambda _: seen.add(jax.config.jax_default_device))
    return seen


def test_a_run_asks_for_the_cpu_unless_a_device_is_chosen(monkeypatch):
    assert chosen_during_a_run() == {"cpu"} and jax.config.jax_default_device is None
    with jax.default_device(jax.devices()[0]):
        assert chosen_during_a_run() == {jax.devices()[0]}
    monkeypatch.setattr(devices, "option", {"jax_platforms": "cuda"}.get)
    assert chosen_during_a_run() == {None}


@pytest.mark.parametrize(("analytic", "platform"), [(True, "cpu"), (False, None)])
def test_only_a_sweep_of_flows_takes_what_jax_prefers(monkeypatch, analytic, platform):
    seen, threads = [], _run.Threads

    def noting(asked):
        seen.append((asked, jax.config.jax_default_device))
        return threads(asked)

    monkeypatch.setattr(_run, "Threads", noting)
    sweep(n=6, nu=[0.1, 0.3], analytic=analytic)
    assert seen == [(platform, None)]
