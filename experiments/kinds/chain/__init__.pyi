from ._avalanches import SIZE_BINS, size_counts
from ._commands import ChainFile, ThermalFlags
from ._experiment import Experiment, Ints, setting_dimension
from ._kind import KIND
from ._laws import bond_at
from ._reader import CHAIN_SETTINGS
from ._scales import Scales, scales_of
from ._strength import random_patches, random_strength, read_strength, sequence_strength
from .page import chain_page
from .reports import chain_report

__all__ = [
    "CHAIN_SETTINGS",
    "ChainFile",
    "Experiment",
    "Ints",
    "KIND",
    "SIZE_BINS",
    "Scales",
    "ThermalFlags",
    "bond_at",
    "chain_page",
    "chain_report",
    "random_patches",
    "random_strength",
    "read_strength",
    "scales_of",
    "sequence_strength",
    "setting_dimension",
    "size_counts",
]
