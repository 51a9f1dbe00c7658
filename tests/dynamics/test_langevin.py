import dataclasses
import re

import numpy as np
import pytest

from dynamics import langevin
from experiments import confirm, load, plot, save, sweep
from landscape import Chain, Morse, equilibrium

CHAIN = Chain(6, 0.15)


def verdicts(flow):
    return [check.verdict for check in confirm(flow).checks]


@pytest.fixture(scope="module")
def slow():
    return langevin(
        Chain(3, 0.5, grip_stiffness=3, strength=[1, 1.5, 0.7, 1]),
        0.5,
        [2.5],
        0.02,
        replicas=512,
        samples=26,
    )


def test_a_slow_ramp_follows_equilibrium_and_keeps_jarzynskis_equality(slow):
    exact = equilibrium(slow.chain, 0.5, [2.5], samples=26).curve
    assert np.all(np.abs(slow.curve.force - exact.force) < 4 * slow.curve.force_error + 0.02)
    change = exact.free_energy[-1] - exact.free_energy[0]
    assert -0.5 / 3 * np.log(np.mean(np.exp(-6 * slow.replicas.work))) == pytest.approx(
        change, abs=0.02
    )
    assert verdicts(slow) == ["agrees", "agrees", "cannot tell"]


def test_the_checks_can_fail_and_know_when_they_cannot_tell(slow):
    other = dataclasses.replace(slow, chain=Chain(3, 0.5, strength=[4] * 4))
    assert verdicts(other)[:2] == ["disagrees"] * 2
    few = langevin(CHAIN, 0.1, [1], 0.1, replicas=5)
    assert verdicts(few) == ["cannot tell"] * 3 and "Too few" in repr(confirm(few))


def test_the_checks_do_not_cry_wolf():
    for seed in range(12):
        flow = langevin(CHAIN, 0.02 * (1 + seed), [4], 0.2, replicas=64, seed=seed, samples=41)
        assert verdicts(flow) == ["agrees", "agrees", "cannot tell"]


@pytest.mark.parametrize(
    ("control", "path", "rate"), [("displacement", [6], 0.3), ("force", [0.8], 0.02)]
)
def test_a_cold_chain_follows_the_athermal_flow(control, path, rate):
    flow = langevin(CHAIN, 1e-7, path, rate, control=control, replicas=64, step=0.01)
    assert verdicts(flow)[2] == "agrees"
    assert verdicts(dataclasses.replace(flow, chain=Chain(6, 0.17)))[2] == "disagrees"


@pytest.mark.parametrize(
    ("chain", "control", "path", "rate"),
    [(CHAIN, "displacement", [5], 0.3), (Chain(6, 0.1, bond=Morse()), "force", [0.3], 0.012)],
)
def test_halving_the_default_step_changes_less_than_the_standard_errors(chain, control, path, rate):
    default = langevin(chain, 0.05, path, rate, control=control, samples=6)
    # Sixteen times the replicas measure the bias to a third of the default's standard error.
    whole, half = (
        langevin(
            chain,
            0.05,
            path,
            rate,
            control=control,
            samples=6,
            replicas=4096,
            seed=seed,
            step=default.step / seed,
        ).curve
        for seed in (1, 2)
    )
    for name in ("work", "xi", "force" if control == "displacement" else "d"):
        bias = np.abs(getattr(whole, name) - getattr(half, name))[1:4]
        assert np.all(bias <= 4 * getattr(whole, f"{name}_error")[1:4] + 1e-3 * (name == "xi"))


def test_a_replica_depends_on_its_seed_and_number_alone():
    def work(**options):
        return langevin(CHAIN, 0.1, [2], 0.5, **options).replicas.work

    assert work(replicas=70, batch=5) == pytest.approx(work(replicas=90)[:70], rel=1e-9)
    assert len(set(work(replicas=70)) | set(work(replicas=70, seed=1))) == 140


def test_results_are_stored_and_run_again(cli, slow):
    save(slow, "slow.nc")
    again = load("slow.nc")
    assert again.chain == slow.chain and (again.step, again.seed, again.control) == (
        slow.step,
        0,
        "displacement",
    )
    np.testing.assert_array_equal(again.trajectories, slow.trajectories)
    line = "thermal --n 6 --nu 0.15 --temperature 0.05 --control force --rate 0.02 --path 1"
    result = cli(f"{line} --samples 5 --replicas 64 --seed 3 --json --out a").json
    assert [row["force"] for row in result["curve"]] == [0, 0.25, 0.5, 0.75, 1]
    assert load("a").replicas.force_detach.mean() == pytest.approx(result["force_detach"])
    assert cli("thermal a --json").json == result


def test_a_specimen_takes_degrees(cli, tmp_path):
    (tmp_path / "a.toml").write_text(
        '[specimen]\nn = 5\nlength = "4 nm"\nrupture_displacement = "0.2 nm"\n'
        'bond_modulus = "60 pN"\n'
        'shear_modulus = "400 pN"\ntemperature = "25 °C"\n[loading]\npath = ["1 nm"]',
        "utf-8",
    )
    expected = 1.380649e-23 * 298.15 / (60e-12 * 4e-9 / 5)
    assert cli("thermal a.toml --json").json["temperature"] == pytest.approx(expected)
    assert cli("sweep a.toml --temperature 77F,300K --out s.nc").status == 0
    assert load("s.nc")["temperature"][0] == pytest.approx(expected)
    cold = cli("thermal example:tape --temperature 25C --json")
    assert "Maxwell" in cold.err and cold.json["resolved"] is False


def test_the_loop_closes_in_a_sweep_as_the_chain_warms():
    grid = sweep(3, 0.3, 0.03, [5, 0], temperature=[0.02, 0.6], replicas=64, curves=True)
    assert (
        not grid["status"].any()
        and grid["work"][1] < grid["work"][0] - 5 * grid["work_error"].max()
    )
    assert len(plot.loops(grid).lines) == 2 and len(plot.detachment(grid).patches) == 2


def test_a_sample_on_the_gripped_bonds_break_is_no_disagreement():
    flow = langevin(Chain(3, 0.3), 0.6, [0, 5, 0], 0.004, replicas=64)
    slow_ramp = confirm(flow).checks[1]
    covered = float(re.search(r"first ([\d.]+)%", slow_ramp.detail)[1])
    assert slow_ramp.verdict == "agrees" and covered > 10  # d = 1 comes after a tenth
