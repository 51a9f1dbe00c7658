"""Sweeps of joints and molecules, against closed forms and against single runs."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from experiments import load, plot, read_experiment, sweep
from experiments.kinds.joint._sweep import JointTask
from experiments.sweeps import read_task
from landscape import Joint, Molecule, coexistence, front_landscape

STEM = "GAGTCAACGTCTGGATCCTG"
PLATE = {"width": 50, "thickness": 1.2, "modulus": 160e3, "peak_stress": 4, "fracture_energy": 0.5}


def test_capacities_are_those_of_the_closed_form():
    joint = Joint(length=100, law="brittle", **PLATE)
    grid = sweep(
        experiment=joint, parameters={"thickness": ["1 mm", "0.2cm"], "length": "50:250:3"}
    )
    assert grid["capacity"].dims == ("thickness", "length")
    assert grid["length"].values.tolist() == [50, 150, 250] and grid["capacity"].units == "N"
    # A linear bond of stiffness τ²/2G bears b √(2 G E t) tanh(L/ℓ), with ℓ = √(2 G E t)/τ.
    root = np.sqrt(2 * 0.5 * 160e3 * grid["thickness"])
    expected = 50 * root * np.tanh(grid["length"] * 4 / root).T
    np.testing.assert_allclose(grid["capacity"], expected, rtol=1e-4)


def test_each_point_is_what_the_joint_command_gives(cli):
    fixed = "example:joint --tensile-strength 400MPa"
    found = cli(f"sweep {fixed} --length 10cm,300mm --residual-stress 0,0.8MPa --json").json
    assert found["count"] == 4 and found["units"]["residual_stress"] == "MPa"
    assert [each["failure"] for each in found["points"]] == ["bond"] * 3 + ["tension"]
    for point in found["points"]:
        length, friction = point.pop("length"), point.pop("residual_stress")
        alone = cli(
            f"joint {fixed} --length {length}mm --residual-stress {friction}MPa --json"
        ).json
        assert point.pop("status") == 0
        assert point == pytest.approx({name: alone[name] for name in point})


def test_seeds_disorder_and_laws_are_axes(cli):
    line = "sweep example:joint --disorder 0.1,0.3 --seed 1,2 --law brittle,bilinear"
    assert cli(f"{line} --out a.nc --plot capacity").status == 0
    grid = load("a.nc")
    alone = cli("joint example:joint --disorder 0.3 --seed 2 --json").json["capacity"]
    assert grid["capacity"].sel(disorder=0.3, seed=2, law="bilinear") == pytest.approx(alone)
    legend = plot.sweep_map(grid, "capacity").get_legend()
    assert [text.get_text() for text in legend.get_texts()] == ["bilinear", "brittle"]


def test_an_impossible_point_fails_alone(cli):
    # The first point is refused by its settings, and the last only by the solver.
    outcome = cli("sweep example:joint --length 10mm,0.1m,0.2m,1km --voids 20mm:30mm --out a.nc")
    grid = load("a.nc")
    assert outcome.status == 1 and grid["status"].values.tolist() == [1, 0, 0, 1]
    assert np.isnan(grid["capacity"]).values.tolist() == [True, False, False, True]
    assert "length = 10 mm: voids: 20 to 30 mm must run" in outcome.err
    assert "length = 1e+06 mm: length is" in outcome.err


def test_a_stored_sweep_runs_again_and_its_table_is_in_the_users_units(cli):
    assert cli("sweep example:joint --length 4in:8in:2 --out a.nc --csv").status == 0
    grid = load("a.nc")
    assert grid["length"].values == pytest.approx([101.6, 203.2])
    heading, first, _ = Path("a.csv").read_text("utf-8").splitlines()
    assert heading.startswith("length (in),capacity (kip),axial_stress (psi),failure")
    kips = grid["capacity"].values / 4448.2216152605
    assert [*map(float, first.split(",")[:2])] == pytest.approx([4, kips[0]])
    ax = plot.sweep_map(grid, "capacity")
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Length (in)", "Capacity (kip)")
    np.testing.assert_allclose(ax.lines[0].get_data(), [[4, 8], kips])
    assert cli("sweep a.nc --out b.nc").status == 0
    xr.testing.assert_identical(load("b.nc"), grid)
    assert "length is a list. Give one value" in cli("joint a.nc").err
    wider = cli("sweep a.nc --width 100mm --json").json["points"]
    assert [each["capacity"] for each in wider] == pytest.approx(2 * grid["capacity"].values)


def test_one_joint_is_a_grid_with_no_dimension(cli):
    assert cli("sweep example:joint --length 100mm --out a.nc --csv").status == 0
    assert load("a.nc")["failure"].item() == "bond"


def test_a_list_in_a_file_is_an_axis(cli):
    text = '[joint]\nwidth = "50 mm"\nthickness = "1.2 mm"\nmodulus = "160 GPa"\nlaw = "brittle"\n'
    text += 'peak_stress = "4 MPa"\nfracture_energy = "0.5 N/mm"\n'
    Path("a.toml").write_text(f'{text}length = ["1 m", "2 m"]\n')
    points = cli("sweep a.toml --json").json["points"]
    assert [each["capacity"] for each in points] == pytest.approx([50 * 192e3**0.5] * 2, rel=1e-4)
    Path("a.toml").write_text(f"{text}length = [1, 2]\n")
    assert "has no unit" in cli("sweep a.toml").err


def test_a_stopped_sweep_resumes_only_with_its_own_axes(tmp_path, monkeypatch):
    monkeypatch.setattr(JointTask, "chunk_size", 2)
    axes, joint = {"length": [50, 100, 200], "width": [20, 30]}, read_experiment("example:joint")
    out, fractions = tmp_path / "a.nc", []

    def stop(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sweep(experiment=joint, parameters=axes, out=out, progress=stop)
    with pytest.raises(ValueError, match="different order of dimensions"):
        sweep(experiment=joint, parameters=dict(reversed(axes.items())), out=out)
    resumed = sweep(experiment=joint, parameters=axes, out=out, progress=fractions.append)
    assert fractions == [4 / 6, 1] and os.listdir(tmp_path) == ["a.nc"]
    xr.testing.assert_identical(resumed, sweep(experiment=joint, parameters=axes))


def test_a_slip_beyond_the_measured_law_is_warned_of():
    joint = read_experiment("example:joint", measured_slip="0.01 mm")
    with pytest.warns(UserWarning, match="the law was measured only up to 0.01 mm"):
        sweep(experiment=joint, parameters={"length": [100, 200]})


@pytest.mark.parametrize(
    ("flags", "variable", "released"),
    [
        ("--n 8,9 --analytic", "d_md", [0.446657173, 0.44910336]),
        ("--n 8 --analytic --disorder 0.2 --seed 1,2", "d_md", [0.435047017, 0.451185866]),
        ("--nu 0.1,0.2 --analytic", "d_md", [0.956109412, 0.436756177]),
        ("--n 8 --rate 0.1,1", "d_detach", [0.556227848, 1.06581435]),
    ],
)
def test_with_a_chains_flags_a_joint_is_swept_as_in_the_release(cli, flags, variable, released):
    found = cli(f"sweep example:joint {flags} --json").json
    millimetres = 1000 * found["scales"]["displacement_m"]
    assert [each[variable] * millimetres for each in found["points"]] == pytest.approx(released)


@pytest.mark.parametrize("flags", [{}, {"disorder": "0.2"}, {"disorder": "0.2", "seed": "1,2"}])
def test_flags_that_both_kinds_have_leave_a_joint_a_chain(flags):
    task = read_task("example:joint", flags, {})
    assert task.experiment.kind == "chain" and "d_detach" in task.variables


def test_a_stored_sweep_over_seeds_stays_a_joint(cli):
    joint = read_experiment("example:joint", disorder=0.2, seed="1,2")
    grid = sweep(experiment=joint, out="a.nc")
    points = cli("sweep a.nc --json").json["points"]
    assert [each["capacity"] for each in points] == grid["capacity"].values.tolist()


def test_a_molecule_gives_its_coexistence_and_the_barrier_of_its_landscape(cli):
    line = f"sweep {STEM} --loop 4,TTTTTTTT --salt 50mM,1M --temperature 20C,310K"
    assert cli(f"{line} --out a.nc").status == 0
    grid = load("a.nc")
    assert grid["temperature"].values.tolist() == [293.15, 310] and grid["salt"].units == "M"
    for index in np.ndindex(grid["status"].shape):
        point = grid.isel(dict(zip(grid["status"].dims, index, strict=True)))
        molecule = Molecule(STEM, **{name: point[name].item() for name in point.coords})
        hop = coexistence(molecule)
        energy = front_landscape(molecule, force=hop.force).states.free_energy
        barrier = energy[: energy.size - 1].max() - energy[:10].min()
        names = ("coexistence_force", "rate_forward", "extension", "barrier")
        expected = [hop.force, hop.rate_forward, hop.extension, barrier]
        assert [point[name].item() for name in names] == pytest.approx(expected)
    assert cli("sweep a.nc --out b.nc").status == 0
    xr.testing.assert_identical(load("b.nc"), grid)


def test_a_loops_energy_follows_its_size_unless_it_was_given():
    def forces(experiment):
        return sweep(experiment=experiment, parameters={"loop": [4, 20]})["coexistence_force"]

    usual, given = Molecule(STEM, loop=4), read_experiment("example:dna")
    assert forces(usual)[1] == pytest.approx(coexistence(Molecule(STEM, loop=20)).force)
    assert forces(given)[1] == pytest.approx(coexistence(given.molecule(loop=20)).force)


def test_energies_in_kt_are_at_the_one_temperature(cli):
    found = cli("sweep example:dna --temperature 300K --loop-energy 1kT,2kT --json").json
    assert [each["loop_energy"] for each in found["points"]] == pytest.approx([4.141947, 8.283894])


def test_a_stem_that_has_melted_has_no_coexistence_force():
    with pytest.warns(UserWarning, match="extrapolated"):
        grid = sweep(experiment=Molecule(STEM, loop=4), temperature=[300, 450])
    assert np.isnan(grid["barrier"]).values.tolist() == [False, True] and not grid["status"].any()


BAD_FLAGS = [
    ("example:joint --length 100,200", "has no unit"),
    ("example:joint --length 100mm,2kg", "wrong dimension"),
    ("example:joint --length 100mm,-2mm", "must be positive"),
    ("example:joint --length 100mm,10cm", "twice"),
    ("example:joint --length 1mm:2mm", "not a range"),
    ("example:joint --length 1mm:2mm:1001 --width 1mm:2mm:1000", "past the limit"),
    ("example:joint --law brittle,plastic", "'plastic' is unknown"),
    ("example:joint --residual-stress 5MPa,6MPa", "less than the peak stress"),
    ("example:joint --length 1mm,2mm --n 30", "a sweep of a joint, to which --n does not apply"),
    ("example:joint --length 1mm,2mm --analytic", "--analytic does not apply"),
    ("example:joint --length 1mm,2mm --irreversible", "--irreversible does not apply"),
    ("example:joint --length 1mm,2mm --out a.nc --plot failure", "not one of capacity"),
    ("example:joint --length 1mm --out a.nc --plot capacity", "one or two dimensions"),
    ("--length 1mm,2mm", "modulus is missing"),
    ("example:tape --salt 1M,2M", "--salt does not apply to a sweep of a chain"),
    ("example:dna --salt 1M,2M --speed 1nm/s", "--speed does not apply"),
    ("example:dna --temperature 20C,30C --loop-energy 5kT", "only one"),
    ("example:dna --temperature 20C,30C --loop-energy 5kT,6kT", "only one"),
    ("example:dna --temperature 20C,30C --extra-energy 3=5kT", "only one"),
    ("GGGGGCTTTTGCCCCC --hairpin --loop 4,6", "give the stem alone"),
]


@pytest.mark.parametrize(("flags", "cause"), BAD_FLAGS)
def test_bad_flags_are_refused(cli, flags, cause):
    outcome = cli(f"sweep {flags}")
    assert (outcome.status, outcome.out, os.listdir()) == (2, "", [])
    assert cause in outcome.err and outcome.err.count("\n") == 1


def test_bad_flags_do_not_load_jax(tmp_path):
    script = (
        "import sys; from experiments.cli._main import execute\n"
        f"for flags, _ in {BAD_FLAGS!r}: execute(['sweep', *flags.split()])\n"
        "sys.exit('jax' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"parameters": {"lenght": [1, 2]}}, "lenght does not apply.*length"),
        ({"parameters": [1, 2]}, "must be a dictionary"),
        ({"parameters": {"length": []}}, "length has 0 values"),
        ({"nu": [1, 2]}, "nu does not apply"),
        ({"curves": True}, "curves does not apply"),
        ({"seed": 1, "parameters": {"seed": [1, 2]}}, "both an argument and in parameters"),
        ({"experiment": "example:joint"}, "must be a Molecule, a Joint, a System or what read"),
    ],
)
def test_bad_arguments_are_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        sweep(**{"experiment": read_experiment("example:joint")} | arguments)


def test_the_loop_of_a_stored_run_keeps_its_usual_energy(cli):
    stem = "--sequence GAGTCAACGTCTGGATCCTG"
    assert cli(f"dna {stem} --loop 4 --samples 3 --out d").status == 0
    stored, typed = (cli(f"sweep {start} --loop 4,16 --json").json for start in ("d/dna.nc", stem))
    assert stored["points"] == typed["points"]
