"""From tables, sequences, units and TOML to one checked description of the experiment."""

from ._chain_reader import CHAIN_SETTINGS
from ._experiment import Experiment
from ._joint import JointExperiment, JointUnits
from ._joint_reader import JOINT_SETTINGS
from ._joint_table import JointTable
from ._molecule import MoleculeExperiment
from ._molecule_reader import MOLECULE_SETTINGS, MoleculeSet
from ._read import (
    only_molecule,
    read_chain,
    read_experiment,
    read_joint,
    read_joints,
    read_molecules,
    read_start,
)
from ._rewrite import rewritten_toml
from ._scales import MOLECULE_UNITS, NO_SCALES, Scales
from ._sequence import read_sequence, sequence_strength
from ._setting import Description, Measured, Setting, Switch
from ._stored import FORMAT, model_of, open_result, scales_of, settings_of, stored_flag
from ._strength import random_strength, read_strength
from ._traces import Measurement, read_trace
from ._units import quantity
from ._values import number, one
from .text import FilePath

__all__ = [
    "CHAIN_SETTINGS",
    "Description",
    "Experiment",
    "FORMAT",
    "FilePath",
    "JOINT_SETTINGS",
    "JointExperiment",
    "JointTable",
    "JointUnits",
    "MOLECULE_SETTINGS",
    "MOLECULE_UNITS",
    "Measured",
    "Measurement",
    "MoleculeExperiment",
    "MoleculeSet",
    "NO_SCALES",
    "Scales",
    "Setting",
    "Switch",
    "model_of",
    "number",
    "one",
    "only_molecule",
    "open_result",
    "quantity",
    "random_strength",
    "read_chain",
    "read_experiment",
    "read_joint",
    "read_joints",
    "read_molecules",
    "read_sequence",
    "read_start",
    "read_strength",
    "read_trace",
    "rewritten_toml",
    "scales_of",
    "sequence_strength",
    "settings_of",
    "stored_flag",
]
