import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dynamics import simulate
from experiments import confirm
from landscape import Chain, branches
from tests import reference
from tests.strategies import chains


@pytest.mark.parametrize(("chain", "path", "expected"), reference.JUMPS)
def test_reference_jumps(chain, path, expected):
    jumps = simulate(Chain(**chain), path).jumps
    d, before, after, heat = np.transpose(expected)
    assert (jumps.before.tolist(), jumps.after.tolist()) == (before.tolist(), after.tolist())
    np.testing.assert_allclose(jumps.d, d, 1e-12)
    np.testing.assert_allclose(jumps.heat, heat, 1e-8)


@given(chains(nu=(1e-5, 1e6)) | chains(reversible=False), st.data())
def test_any_path_is_confirmed_also_through_ties(chain, data):
    table = branches(chain)
    ends = np.r_[table.d_upper[:-1], table.d_lower[1:], 1, -1]
    loads = st.sampled_from(ends[np.abs(ends) < 1e15].tolist()) | st.floats(
        -1, min(1.2 * table.d_md, 1e15)
    )
    path = data.draw(
        st.lists(loads.map(lambda d: d if abs(d) > 1e-100 else 0), min_size=1, max_size=6)
    )
    assert confirm(simulate(chain, path)).problems == ()


@pytest.mark.parametrize(("n", "nu"), [(1000, 0.3), (1000, 1e-4), (900, 1e6)])
def test_long_chains(n, nu):
    assert confirm(simulate(Chain(n, nu))).problems == ()


@pytest.mark.parametrize(
    ("path", "landings"),
    [
        ([0], []),
        ([0, -3, 0], []),
        ([1], [1]),
        ([0, 1, 1, 0, 0], [1, 0]),
        ([4, 1, 4], [1, 2, 3, 4, 5, 7]),
        ([2, 1, 2], [1, 2, 1, 2]),
    ],
)
def test_a_bond_at_exactly_one_is_broken(path, landings):
    assert simulate(Chain(6, 0.3), path).jumps.after.tolist() == landings


def test_jumps_smaller_than_the_tolerance_give_all_their_heat():
    run = simulate(Chain(20_000, 0.3), [1.003, 0])
    assert len(run.jumps) > 20 and confirm(run).heat_error < 1e-7


def test_a_stiff_grip_recovers_the_rigid_one():
    rigid, stiff = (simulate(Chain(1000, 0.3, grip_stiffness=grip)) for grip in (None, 1e15))
    assert confirm(stiff).problems == ()
    assert stiff.jumps.d == pytest.approx(rigid.jumps.d, rel=1e-12)


def test_a_leg_shorter_than_rounding_ends():
    chain = Chain(20, 1e5)
    top = branches(chain).d_md
    run = simulate(chain, [top, np.nextafter(top, 2), 1, top])
    assert confirm(run).ok and len(run.curve) < 1000


def test_a_jump_at_the_turning_point_does_not_overshoot_it():
    chain = Chain(6, 0.3)
    for end in branches(chain).d_upper[:6]:
        assert np.all(np.diff(simulate(chain, [end]).curve.d) >= 0)


def test_curve_and_fields_agree_with_the_energy():
    chain = Chain(6, 0.3, grip_stiffness=2.0)
    run = simulate(chain, fields=True, samples=10)
    assert run.path.tolist() == pytest.approx([0, 1.1 * branches(chain).d_md, 0])
    for w, d, energy, force in zip(
        run.fields, run.curve.d, run.curve.energy, run.curve.force, strict=True
    ):
        assert (chain.energy(w, d), chain.force(w, d)) == pytest.approx((energy, force), abs=1e-12)
    assert simulate(chain).fields is None


def test_irreversible_bonds_unload_straight_and_resume():
    run = simulate(Chain(6, 0.3, reversible=False), [2.5, 0, 4, 0])
    assert run.jumps.after.tolist() == [1, 2, 3, 4, 5, 7]
    damaged = run.curve.xi == 3
    assert run.curve.d[damaged].min() == 0
    assert run.curve.force[damaged] == pytest.approx(0.12230732620747634 * run.curve.d[damaged])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        *(
            ({"path": path}, "path")
            for path in ([], [np.nan], [0, np.inf], [1e16], "0,1", 3, [[1]])
        ),
        *(({"rate": rate}, "rate") for rate in (0, -1, np.nan, np.inf, 1e7)),
        ({"chain": Chain(400_001, 0.3)}, "limit"),
        ({"chain": Chain(50_000, 0.3), "fields": True}, "limit"),
        ({"path": [1e-9], "rate": 1e6}, "lost in rounding"),
        ({"chain": Chain(30, 1e6, grip_stiffness=1e-3)}, "Raise it"),
        ({"chain": Chain(30, 1e-6, grip_stiffness=1e9)}, "rigid grip"),
        ({"chain": 30}, "Chain"),
        ({"samples": 0}, "samples"),
    ],
)
def test_bad_input(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        simulate(**{"chain": Chain(6, 0.3)} | arguments)
