from ._experiment import Experiment, Ints
from ._kind import KIND
from ._reader import CHAIN_SETTINGS
from ._scales import NO_SCALES, Scales
from ._strength import random_patches, random_strength, read_strength, sequence_strength
from .page import chain_page

__all__ = [
    "CHAIN_SETTINGS",
    "Experiment",
    "Ints",
    "KIND",
    "NO_SCALES",
    "Scales",
    "chain_page",
    "random_patches",
    "random_strength",
    "read_strength",
    "sequence_strength",
]
