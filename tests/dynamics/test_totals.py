"""A batch's running totals, in both layouts, against the curves of single runs."""

import numpy as np
import pytest

from dynamics import refused_runs, simulate, total_together
from dynamics.events import _driver, _stragglers
from landscape.model import ChainStack
from unzipflow import Chain, InputError, Morse, Softening, random_strength

LAWS = {"brittle": None, "softening": Softening(), "morse": Morse()}
LOADINGS = [
    ([9, 1, 12, 0], "displacement"),
    (None, "displacement"),
    (None, "force"),
    ([0.05, 0, 0.6], "force"),
]


def random_chains(bond, count):
    random = np.random.default_rng(0)
    return [
        Chain(
            n,
            10 ** random.uniform(-1.5, 0),
            strength=random_strength(n, 0.4, seed),
            grip_stiffness=2.0 if seed % 2 else None,
            bond=bond,
        )
        for seed, n in enumerate(random.integers(1, 31, count).tolist())
    ]


@pytest.mark.parametrize("layout", ["serial", "vmap"])
@pytest.mark.parametrize("ramp", [True, False])
@pytest.mark.parametrize("law", LAWS)
def test_totals_are_those_of_each_runs_curve(law, ramp, layout):
    chains = random_chains(LAWS[law], 6)
    rates = np.geomspace(1e-3, 0.1, 6) if ramp else None
    # Two kernels round differently. A smooth law's steps then differ, within their promise of 1e-6.
    share = 1e-6 if law == "morse" else 1e-8
    shape = (256 if layout == "serial" else 8, 32)  # the first is that of a sweep's kernel
    for path, control in LOADINGS:
        found = total_together(ChainStack.of(chains), path, rates, shape, control, layout)
        assert not found.failures and np.all(found.imbalance < 1e-6 * found.energy_scale)
        for lane, chain in enumerate(chains):
            run = simulate(chain, path, rates[lane] if ramp else None, control=control)
            curve, rows = run.curve, slice(*found.jump_starts[lane : lane + 2])
            scale = np.abs([curve.work, curve.energy, curve.heat]).max()
            assert found.crossings[lane] == len(run.crossings)
            for name, column in run.jumps.columns().items():
                if name != "row":
                    assert getattr(found.jumps, name)[rows] == pytest.approx(column, 1e-6), name
            expected = {
                "paths": run.path,
                "d_detach": run.d_detach,
                "force_detach": run.force_detach,
                "peak_force": curve.force.max(),
                "work": run.work,
                "heat": run.heat,
                "energy_scale": scale,
            }
            for name, value in expected.items():
                close = pytest.approx(value, share, share * scale, nan_ok=True)
                assert getattr(found, name)[lane] == close, (name, path, control)
            for bond in np.unique(run.crossings.spring):
                if law == "brittle" or bond == chain.n + 1:
                    first = run.crossings.t[run.crossings.spring == bond][0]
                    assert found.first_breaks[lane, bond - 1] == pytest.approx(first, share)


def test_more_jumps_than_one_call_holds_are_all_kept():
    chain = Chain(60, 0.01)
    found = total_together(ChainStack.of([chain] * 2), None, None, (64, 64))
    expected = simulate(chain).jumps
    assert len(expected) > 40 and found.jumps.after.tolist() == 2 * expected.after.tolist()


def test_a_batch_refuses_what_a_single_run_refuses():
    chains = [Chain(6, 0.3), Chain(6, 1e-6, grip_stiffness=1e15), Chain(6, 0.3)]
    rates = np.array([1.0, 1.0, 1e6])
    refused = refused_runs(ChainStack.of(chains), np.array([0, 1e-3]), rates, "displacement")
    assert list(refused) == [1, 2]
    for lane, text in refused.items():
        with pytest.raises(InputError) as raised:
            simulate(chains[lane], [1e-3], rates[lane])
        assert str(raised.value) == text


def test_a_straggler_goes_on_in_a_narrow_kernel(monkeypatch):
    """The singular chain passes to the general stepper, as the only one of eight lanes."""
    monkeypatch.setattr(_stragglers, "NARROWING", 8)
    law, widths, kernel = Softening(0.8), set(), _driver.kernel

    def noting(*kind):
        return lambda *batch: widths.add(len(batch[3])) or kernel(*kind)(*batch)

    chains = [Chain(6, 0.1, bond=law), Chain(1, (0.64 / 0.36) ** 0.5, bond=law)]
    expected = [simulate(chain, [8, 0], 0.1).heat for chain in chains]
    monkeypatch.setattr(_driver, "kernel", noting)
    stack, rates = ChainStack.of([*chains, chains[0]]), np.full(3, 0.1)
    found = total_together(stack, [8, 0], rates, (8, 32), layout="vmap")
    assert widths == {1, 8} and found.heat == pytest.approx([*expected, expected[0]], 1e-6)
