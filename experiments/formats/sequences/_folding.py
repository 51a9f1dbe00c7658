"""The stem and the loop of a strand that folds back on itself."""

from typing import TYPE_CHECKING, NamedTuple

from landscape.errors import InputError

from ._pairing import reverse_complement

if TYPE_CHECKING:
    import numpy as np

# A strand cannot turn within fewer nucleotides.
_SMALLEST_LOOP = 3
# So a mismatch is inside the stem if three pairs lie beyond it, which chance gives once in 64.
_MISMATCH_COST = 2.5
# Shorter stems turn up by chance in any strand that has tails to spare.
_SHORTEST_STEM, _SHORTEST_AMONG_TAILS = 3, 6
# So many pairs in a row, after skipping up to so many bases, are more stem beyond a bulge.
_BEYOND_BULGE, _LARGEST_BULGE = 5, 3
# So many pairs anywhere in the loop, or between the tails, may be that too, or may be chance.
_FURTHER_PAIRS = 4
# Up to this many bases every fold is tried. Beyond, those with the most pairs are.
_ALL_FOLDS_UP_TO, _LIKELY_FOLDS = 2000, 4
# Unasked, a fold is worth a warning if it pairs this share of the bases. Longer strands than this
# are not looked at, since nobody orders them.
_PLAINLY_FOLDED, _LONGEST_ORDER = 0.4, 50_000
_CODES = bytes.maketrans(b"ACGTU", bytes([0, 1, 2, 3, 3]))


class Fold(NamedTuple):
    """Bases `start` and `end`, counted from 0, make the outermost of the `pairs`."""

    start: int
    end: int
    pairs: int

    @property
    def loop(self) -> int:
        return self.end - self.start + 1 - 2 * self.pairs


def hairpin_in(bases: str, source: str, loop: int | None = None) -> Fold:
    """A perfect stem, or an error that names its flaw. `loop` settles a loop that could pair."""
    codes = _coded(bases)
    fold = _best_fold(codes, len(bases) <= _ALL_FOLDS_UP_TO)
    has_tails = fold.end - fold.start + 1 < len(bases)
    if fold.pairs < (_SHORTEST_AMONG_TAILS if has_tails else _SHORTEST_STEM):
        raise InputError(
            f"{source} does not fold back into a stem. If it is one strand of the stem alone, "
            "leave out --hairpin."
        )
    if loop is not None:
        if loop < fold.loop or (loop - fold.loop) % 2 or loop - fold.loop > 2 * fold.pairs - 4:
            raise InputError(f"{source} folds with a loop of {fold.loop}, and loop is {loop}.")
        fold = fold._replace(pairs=fold.pairs - (loop - fold.loop) // 2)
    for pair in range(fold.pairs):
        left, right = fold.start + pair, fold.end - pair
        if codes[left] + codes[right] != 3:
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
    """The part that was taken as unpaired, and could be more stem beyond a bulge. Or ""."""
    loop = bases[fold.start + fold.pairs : fold.end + 1 - fold.pairs]
    if _best_fold(_coded(loop), len(loop) <= _ALL_FOLDS_UP_TO).pairs >= _FURTHER_PAIRS:
        return "loop"
    left, right = bases[: fold.start], reverse_complement(bases[fold.end + 1 :])
    runs = (left[place:][:_FURTHER_PAIRS] for place in range(len(left) - _FURTHER_PAIRS + 1))
    return "tails" if any(run in right for run in runs) else ""


def plain_fold(bases: str) -> Fold | None:
    """The fold of a sequence that looks like a whole hairpin."""
    if len(bases) > _LONGEST_ORDER:
        return None
    fold = _best_fold(_coded(bases), False)
    is_plain = fold.pairs >= max(_SHORTEST_AMONG_TAILS, _PLAINLY_FOLDED * len(bases) / 2)
    return fold if is_plain else None


def _coded(bases: str) -> "np.ndarray":
    """Two bases pair if their codes add up to 3."""
    import numpy as np

    return np.frombuffer(bases.encode().translate(_CODES), np.int8)


def _best_fold(codes: "np.ndarray", tries_all: bool) -> Fold:
    """In a fold, the places of two bases that face each other have a fixed sum."""
    import numpy as np

    sums = np.arange(2 * codes.size - 1)
    if not tries_all:
        spectra = np.fft.rfft(codes == np.arange(4)[:, None], 2 * codes.size)
        paired = np.fft.irfft(np.sum(spectra * spectra[::-1], axis=0))[: sums.size]
        by_chance = (codes.size - np.abs(sums - codes.size + 1)) / 4
        sums = np.argsort(by_chance - paired)[:_LIKELY_FOLDS]
    return max(_best_stem(codes, total) for total in sums.tolist())[-1]


def _best_stem(codes: "np.ndarray", total: int) -> tuple[float, int, Fold]:
    """Its score first. Of two that score alike, the one with the shorter tails is better."""
    import numpy as np

    left = np.arange(max(total - codes.size + 1, 0), (total - _SMALLEST_LOOP + 1) // 2)
    paired = codes[left] + codes[total - left] == 3
    if not paired.any():
        return 0.0, 0, Fold(0, 0, 0)
    scores = np.append(0, np.cumsum(np.where(paired, 1, -_MISMATCH_COST)))
    last = int(np.argmax(scores - np.minimum.accumulate(scores)))
    first = int(scores[:last].argmin())
    score = scores[last] - scores[first]
    # If the strand's own two ends pair, a mismatch just inside them is no tail.
    if total == codes.size - 1 and paired[0] and np.sum(~paired[:first]) == 1:
        first = 0
    start = int(left[first])
    return score, total - 2 * start, Fold(start, total - start, last - first)


def _bulge(codes: "np.ndarray", fold: Fold, inside: bool) -> int | None:
    """The base, from 1, at which the stem stops only to go on a few bases further."""
    import numpy as np

    edges = [(fold.start, fold.end, -1)]
    edges += [(fold.start + fold.pairs - 1, fold.end - fold.pairs + 1, 1)] * inside
    for left, right, inwards in edges:
        for skipped in np.ndindex(_LARGEST_BULGE + 1, _LARGEST_BULGE + 1):
            steps = inwards * (np.arange(1, _BEYOND_BULGE + 1) + np.reshape(skipped, (2, 1)))
            lefts, rights = left + steps[0], right - steps[1]
            fits = lefts.min() >= 0 and rights.max() < codes.size
            fits = fits and rights.min() - lefts.max() > _SMALLEST_LOOP
            if fits and (codes[lefts] + codes[rights] == 3).all():
                return (left if skipped[0] else right) + 1
    return None
