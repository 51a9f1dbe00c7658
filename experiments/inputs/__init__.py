"""From tables, sequences, units and TOML to one checked description of the experiment."""

from ._experiment import Experiment
from ._read import read_experiment
from ._scales import NO_SCALES, Scales
from ._sequence import read_sequence, sequence_strength
from ._stored import FORMAT, open_result, scales_of, settings_of, stored_flag
from ._strength import random_strength, read_strength
from ._values import MAX_ANIMATION_N, MAX_EXPLORER_N, number
from .text import FilePath

__all__ = [
    "Experiment",
    "FORMAT",
    "FilePath",
    "MAX_ANIMATION_N",
    "MAX_EXPLORER_N",
    "NO_SCALES",
    "Scales",
    "number",
    "open_result",
    "random_strength",
    "read_experiment",
    "read_sequence",
    "read_strength",
    "scales_of",
    "sequence_strength",
    "settings_of",
    "stored_flag",
]
