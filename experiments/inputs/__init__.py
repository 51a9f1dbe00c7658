"""From tables, sequences, units and TOML to one checked description of the experiment."""

from ._chain_reader import CHAIN_SETTINGS
from ._experiment import Experiment
from ._read import read_experiment
from ._scales import NO_SCALES, Scales
from ._sequence import read_sequence, sequence_strength
from ._setting import Setting, Switch
from ._stored import FORMAT, open_result, scales_of, settings_of, stored_flag
from ._strength import random_strength, read_strength
from ._values import number, one
from .text import FilePath

__all__ = [
    "CHAIN_SETTINGS",
    "Experiment",
    "FORMAT",
    "FilePath",
    "NO_SCALES",
    "Scales",
    "Setting",
    "Switch",
    "number",
    "one",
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
