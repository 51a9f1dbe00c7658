"""Unions over the built-in kinds, for the annotations of the public functions.

They are strings that only a type checker reads, so that naming a class does not load JAX.
"""

from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    from dynamics import Ensemble, Pull, Run, SystemRelaxation, SystemRun
    from landscape import (
        Capacities,
        Coexistence,
        Debonding,
        Equilibrium,
        FrontLandscape,
        Joint,
        Molecule,
        Rates,
        System,
        SystemPoints,
        SystemSurface,
        Unzipping,
    )

    from .formats import FilePath
    from .kinds.chain import Experiment
    from .kinds.joint._experiment import JointExperiment
    from .kinds.molecule._experiment import MoleculeExperiment
    from .results import Fit
    from .settings import Description

BuiltInExperiment: TypeAlias = "Experiment | MoleculeExperiment | JointExperiment"
"""The description of a chain, a molecule or a joint."""

FitSubject: TypeAlias = "Molecule | Joint | Description | FilePath"
"""What a fit can start from: a model, its description, or a file that describes it."""

SweepSubject: TypeAlias = "System | Molecule | Joint | Description"
"""What a sweep can vary: a model, or its description."""

ChainResult: TypeAlias = "Run | Equilibrium | Rates | Ensemble"
MoleculeResult: TypeAlias = "Unzipping | FrontLandscape | Coexistence | Pull"
JointResult: TypeAlias = "Debonding | Capacities"
SystemResult: TypeAlias = "SystemRun | SystemRelaxation | SystemPoints | SystemSurface"
StorableResult: TypeAlias = (
    "ChainResult | SystemResult | MoleculeResult | JointResult | Fit[BuiltInExperiment]"
)
"""A result that `save` writes and `load` gives back."""
