"""Runs and descents of systems, against reference values, closed forms and SciPy."""

import jax.numpy as jnp
import numpy as np
import pytest
from scipy.optimize import fsolve

from dynamics import relax, simulate
from dynamics.system._engine import advance
from experiments import confirm
from landscape import System, stationary_points
from tests.energies import Dense, bent, bistable, glass, single

# From dense Newton steps and LSODA.
BENDING = {
    0.01: (
        [8.0969132, 17.8449307, 28.0021049, 38.2091841, 47.0727946]
        + [25.6224520, 24.5930079, 18.9398677, 13.2113277, 7.3239025],
        [0.0428559, 0.1959064, 0.2848209, 0.3390479, 0.5434060]
        + [0.1871855, 0.1318631, 0.1162389, 0.0879479, 0.0256107],
    ),
    0.05: (
        [17.0399705, 24.4385976, 28.7458138, 21.9603014, 16.8015419],
        [0.0032932, 0.0205791, 0.1819232, 0.1701770, 0.0026525],
    ),
}
# (x² − 1)²/4 on a spring of stiffness 1/4. It folds at x = ∓1/2, where d = ±1, and lands on ±1.
FOLDING = {4: 1 / 4, 2: -3 / 8}


@pytest.mark.parametrize("bending", BENDING)
def test_a_chain_with_bending_jumps_at_the_reference_values(bending):
    run = simulate(bent(bending), [0, 70, 0])
    loads, heat = BENDING[bending]
    assert run.jumps.d == pytest.approx(loads, abs=1e-7, rel=0)
    assert run.jumps.heat == pytest.approx(heat, abs=1e-7, rel=0)
    assert run.final == pytest.approx(np.zeros(6), abs=1e-8) and not run.choices.size
    assert confirm(run).ok and np.isnan(run.curve.t).all()


def test_bistable_springs_jump_at_the_reference_values_and_open_one_by_one():
    run = simulate(bistable(), [0, 10, -2], fields=True)
    up, down = (
        [1.9994323, 3.9480062, 5.9396836, 7.9533934],
        [6.2470109, 4.1583159, 2.1572955, 0.2396789],
    )
    assert run.jumps.d == pytest.approx(up + down, abs=1e-7, rel=0)
    assert run.jumps.opened_after.tolist() == [1, 2, 3, 4, 3, 2, 1, 0]
    assert run.jumps.opened_before.tolist() == [0, 1, 2, 3, 4, 3, 2, 1]
    assert run.curve.force == pytest.approx((run.curve.d - run.fields[:, -1]) / 2, abs=1e-9)
    assert len(run.curve) == 1 + 2 * 200 + 2 * 8 and "opened" in run.curve.columns()


@pytest.mark.parametrize("seed", range(3))
def test_jumps_of_a_random_dense_system_are_scipys_folds_and_flows(seed):
    system = glass(seed)
    run, dense = simulate(system, [-3, 4, -4], fields=True), Dense(system)
    assert len(run.jumps) >= 6 and run.final.shape == (3, 2)

    def at_a_fold(unknowns):
        x, d = unknowns[:-1], unknowns[-1]
        return np.append(dense.gradient(x, d), np.linalg.eigvalsh(dense.hessian(x, d))[0])

    for d, heat, row in zip(run.jumps.d, run.jumps.heat, run.jumps.row, strict=True):
        before, after = run.fields[row].ravel(), run.fields[row + 1].ravel()
        assert d == pytest.approx(fsolve(at_a_fold, np.append(before, d), xtol=1e-11)[-1], abs=1e-8)
        beyond = d + 1e-7 * np.sign(d - run.curve.d[row - 1])
        landing, released = dense.flow(before, beyond, 0, 1e7)
        assert after == pytest.approx(landing, abs=1e-6) and heat == pytest.approx(
            released, rel=1e-5
        )


@pytest.mark.parametrize("system", [bent(), glass(0)], ids=["bending", "dense"])
@pytest.mark.parametrize("rate", [0.01, 3])
def test_a_ramp_and_its_return_are_lsodas(system, rate):
    dense = Dense(system)
    start, _ = dense.flow(system.start.ravel(), 1, 0, 1e5)
    top, heat_up = dense.flow(start, 1, rate, 19 / rate)
    end, heat_down = dense.flow(top, 20, -rate, 22 / rate)
    run = simulate(system, [1, 20, -2], rate)
    assert run.final.ravel() == pytest.approx(end, abs=1e-6)
    assert run.heat == pytest.approx(heat_up + heat_down, rel=1e-6)
    assert run.curve.force[200] == pytest.approx(dense.force(top, 20), rel=1e-6)
    assert run.curve.t[-1] == pytest.approx(41 / rate) and run.curve.d[[0, 200, -1]].tolist() == [
        1,
        20,
        -2,
    ]
    assert not len(run.jumps) and confirm(run).ok and run.peak_force >= run.curve.force.max()


def test_a_very_slow_ramp_releases_the_heat_of_the_jumps():
    slow, jumps = simulate(bent(), [0, 70, 0], 1e-10), BENDING[0.01][1]
    assert slow.heat == pytest.approx(sum(jumps), rel=1e-4) and confirm(slow).ok


def test_descents_from_random_states_end_where_scipys_do():
    system, random = glass(1), np.random.default_rng(0)
    for _ in range(5):
        start = random.normal(size=(3, 2)) * 2
        rest, (landing, heat) = (
            relax(system, start, 0.3),
            Dense(system).flow(start.ravel(), 0.3, 0, 1e5),
        )
        assert rest.final.ravel() == pytest.approx(landing, abs=1e-8)
        assert rest.heat == pytest.approx(heat, rel=1e-6) and confirm(rest).ok
        assert np.array_equal(rest.fields[0], start) and np.all(np.diff(rest.curve.t) >= 0)


@pytest.mark.parametrize(("size", "unit"), [(1, 1), (1e-9, 1e-21), (1e6, 1e12)])
def test_a_fold_is_placed_alike_in_any_units(size, unit):
    system = single(FOLDING, -size, pull=1 / 4, size=size, unit=unit)
    run = simulate(system, size * np.array([0, 2, -2]))
    assert run.jumps.d / size == pytest.approx([1, -1], rel=1e-9)
    assert run.jumps.heat / unit == pytest.approx(27 / 64, rel=1e-6)


@pytest.mark.parametrize("half_width", [1e-1, 1e-2])
def test_a_loop_far_narrower_than_a_sample_is_not_stepped_over(half_width):
    """x⁴/4 − 3a²x²/2 − d x folds at x = ∓a, where d = ±2a³, and releases 27a⁴/4."""
    run = simulate(
        single({4: 1 / 4, 2: -1.5 * half_width**2}, -1, pull=1), [-1, 1.234, -1], samples=3
    )
    assert run.jumps.d == pytest.approx([2 * half_width**3, -2 * half_width**3], rel=1e-7)
    assert run.jumps.heat == pytest.approx(27 * half_width**4 / 4, rel=1e-5)


def test_buckling_is_a_choice_and_no_jump():
    run = simulate(single({2: 1 / 2, 4: 1 / 4}, softening=1), [0, 3])
    assert run.choices == pytest.approx([1], rel=1e-9) and not len(run.jumps)
    assert abs(run.final[0]) == pytest.approx(2**0.5) and confirm(run).ok
    assert "A choice was made at d = 1:" in repr(run) and "choice" in repr(confirm(run))


def test_a_subcritical_bifurcation_jumps():
    """With −x⁴/4 + x⁶/6 it lands on x² = 1, and comes back at the fold x² = 1/2."""
    run = simulate(single({2: 1 / 2, 4: -1 / 4, 6: 1 / 6}, softening=1), [0, 2, 0])
    assert run.jumps.d == pytest.approx([1, 0.75], rel=1e-9) and run.choices == pytest.approx([1])
    assert run.jumps.heat == pytest.approx([1 / 12, 1 / 48], rel=1e-6)


@pytest.mark.parametrize("path", [[0, 1, 0, 1, 3], [1, 3], [3, 2.5, 3]])
def test_a_path_may_start_or_turn_on_a_bifurcation_or_a_saddle(path):
    run = simulate(single({2: 1 / 2, 4: 1 / 4}, softening=1), path)
    assert abs(run.final[0]) == pytest.approx(2**0.5) and run.choices.size and confirm(run).ok


@pytest.mark.parametrize("rate", [1e-2, 1e-9])
def test_a_ramp_does_not_stay_on_a_symmetric_saddle(rate):
    run = simulate(single({2: 1 / 2, 4: 1 / 4}, softening=1), [0, 3], rate)
    assert abs(run.final[0]) == pytest.approx(2**0.5, rel=1e-3) and 1 < run.choices[0] < 1.1


def test_equal_springs_give_way_at_their_spinodal_and_the_same_way_each_time():
    first, second = (simulate(bistable(np.zeros(4)), [0, 10]) for _ in range(2))
    closed, force = 1 - 3**-0.5, 2 / 27**0.5
    loads = [(4 - k) * closed + k * (1 + 2 * 3**-0.5) + 2 * force for k in range(3)]
    assert first.jumps.d[:3] == pytest.approx(loads, rel=1e-7)
    assert first.choices == pytest.approx(loads, rel=1e-7) and confirm(first).ok
    assert np.array_equal(first.curve.force, second.curve.force)


def test_a_force_that_is_zero_throughout_does_not_stall_the_work_s_error_control():
    system = System(lambda x, d: ((x - d * jnp.arange(3) / 7) ** 2).sum(), np.zeros(3))
    run = simulate(system, [70])
    assert (
        run.final == pytest.approx([0, 10, 20]) and run.path.tolist() == [0, 70] and confirm(run).ok
    )


def test_new_values_and_an_equal_function_compile_nothing():
    simulate(bent(0), [0, 1])
    compiled = advance._compiled.cache_info().misses
    simulate(bent(0.3, drag=2), [0, 2, 1], 0.1, samples=7, tolerance=1e-6, fields=True)
    again = System(
        lambda x, d, **values: bent().energy(x, d, **values),
        np.ones(6),
        parameters=bent().parameters,
    )
    relax(again, np.ones(6), 3)
    assert advance._compiled.cache_info().misses == compiled


def test_progress_rises_to_one():
    seen = []
    simulate(bent(), [0, 70, 0], progress=seen.append)
    assert len(seen) > 4 and seen == sorted(seen) and seen[-1] == pytest.approx(1)


def test_a_start_far_from_rest_changes_nothing():
    near, far = (single(FOLDING, start, pull=1 / 4) for start in (-1, -1e6))
    runs = [simulate(system, [0, 2, -2]) for system in (near, far)]
    assert runs[1].jumps.heat == pytest.approx(runs[0].jumps.heat, rel=1e-7)
    assert relax(near, [1e9], 0).final == pytest.approx([0.75**0.5], rel=1e-10)
    assert stationary_points(far, 0).minima.x.ravel() ** 2 == pytest.approx([0.75, 0.75])


def test_a_one_sided_stiff_contact_is_no_jump():
    def energy(x, d, wall):
        return (wall * jnp.maximum(x - 1, 0) ** 2 + (x - d) ** 2).sum() / 2

    for wall in (1e2, 1e3, 1e6, 1e7):
        run = simulate(System(energy, [0.0], parameters={"wall": wall}), [0, 3.1, 0])
        assert not len(run.jumps) and confirm(run).ok
        assert run.peak_force == pytest.approx(2.1 * wall / (1 + wall))


def test_a_stiff_rod_buckles_at_eulers_load_without_a_jump():
    """Its first buckled states are too flat to tell from a saddle."""

    def energy(angle, d, stiffness):
        return stiffness * 10 * (jnp.diff(angle, prepend=0) ** 2).sum() + d * jnp.cos(angle).mean()

    for stiffness in (0.7, 1, 1.3):
        run = simulate(System(energy, np.zeros(20), parameters={"stiffness": stiffness}), [0, 5])
        assert run.choices == pytest.approx([1600 * stiffness * np.sin(np.pi / 82) ** 2], rel=1e-9)
        assert not len(run.jumps) and abs(run.final[-1]) > 1 and confirm(run).ok
