"""The stem and the loop of a strand that folds back on itself."""

from typing import TYPE_CHECKING, NamedTuple

from landscape.errors import InputError

from ._pairing import reverse_complement

if TYPE_CHECKING:
    import numpy as np

# A strand cannot turn within fewer nucleotides.
_SMALLEST_LOOP = 3
# A pair scores 1 and a mismatch loses this much. So a mismatch is inside the stem if three pairs
# lie beyond it, which chance gives once in 64.
_MISMATCH_COST = 2.5
# The fewest pairs of a stem. With tails it takes more, since short stems then turn up by chance.
_SHORTEST_STEM, _SHORTEST_AMONG_TAILS = 3, 6
# A loop that the user gives must leave the stem this many pairs.
_FEWEST_PAIRS_LEFT = 2
# The stem goes on beyond a bulge if so many pairs in a row follow up to so many skipped bases.
_BEYOND_BULGE, _LARGEST_BULGE = 5, 3
# This many pairs within the loop, or between the tails, may be more stem or may be chance.
_FURTHER_PAIRS = 4
# Up to so many bases every fold is tried. Beyond, only so many folds with the most pairs are.
_ALL_FOLDS_UP_TO, _LIKELY_FOLDS = 2000, 4
# A sequence that was not said to be a hairpin looks like one if this share of its bases pair.
_PLAINLY_FOLDED = 0.4
# A longer strand is not checked for that, since nobody orders one.
_LONGEST_ORDER = 50_000
# The bases are coded so that two of them pair if their codes add up to _PAIR_SUM.
_CODES, _PAIR_SUM = bytes.maketrans(b"ACGTU", bytes([0, 1, 2, 3, 3])), 3


class Fold(NamedTuple):
    """A stem of `pairs` base pairs, whose outermost joins the bases `start` and `end`, from 0."""

    start: int
    end: int
    pairs: int

    @property
    def loop(self) -> int:
        """The number of unpaired bases inside the stem."""
        return self.end - self.start + 1 - 2 * self.pairs


class _ScoredFold(NamedTuple):
    """Folds compare by their score and then by their span, so that shorter tails win a tie."""

    score: float
    span: int
    fold: Fold


def hairpin_in(bases: str, source: str, loop: int | None = None) -> Fold:
    """The strand's perfect stem, or an error that names its flaw.

    Args:
        bases: The whole strand, in capitals.
        source: What messages call the strand.
        loop: The number of bases in the loop, where its ends could pair. With None, the stem
            takes every pair that it can.
    """
    codes = _coded(bases)
    fold = _best_fold(codes, len(bases) <= _ALL_FOLDS_UP_TO)
    has_tails = fold.end - fold.start + 1 < len(bases)
    if fold.pairs < (_SHORTEST_AMONG_TAILS if has_tails else _SHORTEST_STEM):
        raise InputError(
            f"{source} does not fold back into a stem. If it is one strand of the stem alone, "
            "leave out --hairpin."
        )
    if loop is not None:
        opened, is_odd = divmod(loop - fold.loop, 2)
        if opened < 0 or is_odd or fold.pairs - opened < _FEWEST_PAIRS_LEFT:
            raise InputError(f"{source} folds with a loop of {fold.loop}, and loop is {loop}.")
        fold = fold._replace(pairs=fold.pairs - opened)
    for pair in range(fold.pairs):
        left, right = fold.start + pair, fold.end - pair
        if codes[left] + codes[right] != _PAIR_SUM:
            raise InputError(
                f"{source} has a mismatch at pair {pair + 1} of its stem: base {left + 1} is "
                f"{bases[left]}, and faces {bases[right]} at base {right + 1}. The model has "
                "only perfect stems."
            )
    if place := _bulge(codes, fold, inside=loop is None):
        raise InputError(
            f"{source} has a bulge in its stem, beside base {place}. The model has only perfect "
            "stems."
        )
    return fold


def could_pair_further(bases: str, fold: Fold) -> str:
    """Which unpaired part could be more stem beyond a bulge: "loop", "tails", or "" for none."""
    loop = bases[fold.start + fold.pairs : fold.end + 1 - fold.pairs]
    if _best_fold(_coded(loop), len(loop) <= _ALL_FOLDS_UP_TO).pairs >= _FURTHER_PAIRS:
        return "loop"
    left, right = bases[: fold.start], reverse_complement(bases[fold.end + 1 :])
    runs = (left[place:][:_FURTHER_PAIRS] for place in range(len(left) - _FURTHER_PAIRS + 1))
    return "tails" if any(run in right for run in runs) else ""


def plain_fold(bases: str) -> Fold | None:
    """The fold of a sequence that looks like a whole hairpin, or else None."""
    if len(bases) > _LONGEST_ORDER:
        return None
    fold = _best_fold(_coded(bases), tries_all=False)
    is_plain = fold.pairs >= max(_SHORTEST_AMONG_TAILS, _PLAINLY_FOLDED * len(bases) / 2)
    return fold if is_plain else None


def _coded(bases: str) -> "np.ndarray":
    import numpy as np

    return np.frombuffer(bases.encode().translate(_CODES), np.int8)


def _best_fold(codes: "np.ndarray", tries_all: bool) -> Fold:
    """The fold with the best score.

    The places of two bases that face each other have the same sum all along a stem, so there is
    one candidate for each sum.
    """
    import numpy as np

    sums = np.arange(2 * codes.size - 1)
    if not tries_all:
        # Convolving each base's places with its partner's counts the pairs of every sum at once.
        spectra = np.fft.rfft(codes == np.arange(4)[:, None], 2 * codes.size)
        paired = np.fft.irfft(np.sum(spectra * spectra[::-1], axis=0))[: sums.size]
        by_chance = (codes.size - np.abs(sums - codes.size + 1)) / 4
        sums = np.argsort(by_chance - paired)[:_LIKELY_FOLDS]
    return max(_best_stem(codes, total) for total in sums.tolist()).fold


def _best_stem(codes: "np.ndarray", total: int) -> _ScoredFold:
    """The best run of pairs among the bases whose places add up to `total`."""
    import numpy as np

    left = np.arange(max(total - codes.size + 1, 0), (total - _SMALLEST_LOOP + 1) // 2)
    paired = codes[left] + codes[total - left] == _PAIR_SUM
    if not paired.any():
        return _ScoredFold(0.0, 0, Fold(0, 0, 0))
    # The best run is the largest rise of the running score.
    scores = np.append(0, np.cumsum(np.where(paired, 1, -_MISMATCH_COST)))
    last = int(np.argmax(scores - np.minimum.accumulate(scores)))
    first = int(scores[:last].argmin())
    score = scores[last] - scores[first]
    # If the strand's own two ends pair, a mismatch just inside them is no tail.
    if total == codes.size - 1 and paired[0] and np.sum(~paired[:first]) == 1:
        first = 0
    start = int(left[first])
    return _ScoredFold(score, total - 2 * start, Fold(start, total - start, last - first))


def _bulge(codes: "np.ndarray", fold: Fold, inside: bool) -> int | None:
    """The base, from 1, at which the stem stops only to go on a few bases further, or None.

    The search runs outwards into the tails and, if `inside`, also inwards into the loop.
    """
    import numpy as np

    edges = [(fold.start, fold.end, -1)]
    if inside:
        edges.append((fold.start + fold.pairs - 1, fold.end - fold.pairs + 1, 1))
    steps = np.arange(1, _BEYOND_BULGE + 1)
    for left, right, inwards in edges:
        for skipped_left, skipped_right in np.ndindex(_LARGEST_BULGE + 1, _LARGEST_BULGE + 1):
            lefts = left + inwards * (steps + skipped_left)
            rights = right - inwards * (steps + skipped_right)
            fits = lefts.min() >= 0 and rights.max() < codes.size
            fits = fits and rights.min() - lefts.max() > _SMALLEST_LOOP
            if fits and (codes[lefts] + codes[rights] == _PAIR_SUM).all():
                return (left if skipped_left else right) + 1
    return None
