"""A hairpin as it was ordered, and what its loop costs."""

import json
import math

import numpy as np
import pytest

from experiments.formats import hairpin_in, plain_fold, reverse_complement
from landscape import Molecule

STEM = "GCTAGCATTGCAGGTC"
BACK = reverse_complement(STEM)
KCAL_PER_MOL = 6.9477


def test_any_stem_is_found_between_its_tails():
    random = np.random.default_rng(0)
    for pairs in [*random.integers(6, 60, 60), 3000]:
        stem = "G" + "".join(random.choice(list("ACGT"), pairs - 2)) + "C"
        left, loop, right = random.integers([0, 3, 0], [12, 31, 12])
        strand = "T" * left + stem + "T" * loop + reverse_complement(stem) + "T" * right
        fold = hairpin_in(strand, "it")
        assert (fold.start, fold.pairs, fold.loop) == (left, pairs, loop)


def test_a_given_loop_settles_bases_that_could_pair():
    strand = STEM + "ATTTTT" + BACK
    assert (hairpin_in(strand, "it").loop, hairpin_in(strand, "it", 6).pairs) == (4, 16)


@pytest.mark.parametrize(
    ("strand", "message"),
    [
        (STEM[:7] + "A" + STEM[8:] + "TTTT" + BACK, "mismatch at pair 8 .* base 8 is A"),
        ("GG" + STEM[2:] + "TTTT" + BACK, "mismatch at pair 2 "),
        ("TT" + STEM[:7] + "A" + STEM[8:] + "TTTT" + BACK, "pair 8 .* base 10 is A"),
        (STEM[:9] + "AA" + STEM[9:] + "TTTT" + BACK, "bulge"),
        (STEM[:6] + "G" + STEM[6:] + "TTTT" + BACK, "bulge"),
        ("GAGTCAACGTCTGGATCCTG", "does not fold"),
    ],
)
def test_a_flaw_is_named(strand, message):
    with pytest.raises(ValueError, match=message):
        hairpin_in(strand, "it")


def test_random_stems_seldom_look_folded():
    random = np.random.default_rng(0)
    stems = ["".join(random.choice(list("ACGT"), size)) for size in random.integers(10, 80, 500)]
    assert sum(plain_fold(stem) is not None for stem in stems) <= 10


def test_the_command_reads_a_strand_as_its_stem_and_loop(tmp_path, cli):
    (tmp_path / "designs.fa").write_text(
        f">plain\n{STEM}TTTT{BACK}\n>tailed\nAA{STEM}TTTT{BACK}CCC\n>flawed\n{STEM[:8]}\n"
    )
    file = str(tmp_path / "designs.fa")
    typed = cli(f"dna {STEM} --loop TTTT --json").json["coexistence"]
    with pytest.warns(UserWarning, match="tails of 2 at the 5′ end and 3 at the 3′ end"):
        said = cli("dna --hairpin --json", file)
    plain, tailed, flawed = json.loads(said.out)["records"]
    assert plain["coexistence"] == tailed["coexistence"] == typed
    assert flawed["pairs"] is None
    with pytest.warns(UserWarning, match="give --hairpin"):
        cli("dna --record plain", file)


@pytest.mark.parametrize(
    ("loop", "cost"),
    [(0, 3.5), (4, 3.5), (5, 3.3), (11, 4.8), (30, 6.3), (60, 6.3 + 1.5038 * math.log(2))],
)
def test_a_loop_costs_more_as_it_grows(loop, cost):
    assert Molecule(STEM, loop=loop).loop_energy == pytest.approx(cost * KCAL_PER_MOL, rel=1e-4)
    assert Molecule(STEM, loop=loop, loop_energy=0.0).loop_energy == 0


@pytest.mark.parametrize(("place", "extra"), [(12, "T"), (9, "TTTT"), (4, "C")])
def test_a_bulge_that_could_be_a_loop_or_tails_draws_a_note(cli, place, extra):
    with pytest.warns(UserWarning, match="could pair too"):
        cli(f"dna {STEM[:place]}{extra}{STEM[place:]}TTTT{BACK} --hairpin")
