"""The explorer: one page that holds its data, its script and its plotting library."""

from experiments.inputs import Experiment, JointExperiment, MoleculeExperiment

from . import _chain, _joint, _molecule
from ._shell import Progress, filled


def page(
    experiment: Experiment | MoleculeExperiment | JointExperiment, progress: Progress = None
) -> str:
    """The HTML of a chain's, a molecule's or a joint's page."""
    if isinstance(experiment, MoleculeExperiment):
        return filled(_molecule.LAYOUT, _molecule.molecule_data(experiment, progress))
    if isinstance(experiment, JointExperiment):
        return filled(_joint.LAYOUT, _joint.joint_data(experiment, progress))
    return filled(_chain.LAYOUT, _chain.chain_data(experiment, progress))
