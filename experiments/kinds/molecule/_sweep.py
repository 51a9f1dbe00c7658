"""A sweep of molecules, each at its coexistence force. JAX is imported inside a function."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Self

from experiments.settings import Document, Given, SettingValues
from experiments.sweeps import SettingsTask, Switches, Variable, is_axis
from landscape.dimensions import ENERGY, FORCE, FREQUENCY, LENGTH
from landscape.errors import InputError
from landscape.molecule import usual_loop_energy

from ._experiment import JSON_UNITS, UNITS, MoleculeExperiment
from ._reader import MOLECULE_SETTINGS, in_own_units, kelvin_of

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class MoleculeTask(SettingsTask[MoleculeExperiment]):
    units = UNITS
    variables = {
        "coexistence_force": Variable("Coexistence force", FORCE),
        "extension": Variable("Jump in extension", LENGTH),
        "mean_extension": Variable("Jump in mean extension", LENGTH),
        "barrier": Variable("Barrier above the closed well", ENERGY),
        "rate_forward": Variable("Rate of unfolding", FREQUENCY),
        "rate_backward": Variable("Rate of folding", FREQUENCY),
    }
    # A hairpin takes milliseconds, so this many outweigh the cost of storing their chunk.
    chunk_size = 32

    @classmethod
    def read(cls, document: Document, flags: SettingValues, switches: Switches) -> Self:
        others = dict(document.settings)
        energy, loop = others.pop("loop_energy", None), others.get("loop")
        # A stored run holds the loop's energy even if it was not given, but followed from its size.
        if document.is_stored and isinstance(loop, int) and energy == usual_loop_energy(loop):
            document = dataclasses.replace(document, settings=others)
        values = document.settings | flags
        given = Given(values, values.keys() - flags.keys() if document.toml else ())
        axes = {k for k, each in MOLECULE_SETTINGS.items() if is_axis(each, values.get(k))}
        if "loop" in axes and values.get("hairpin"):
            raise InputError(
                "With hairpin, the sequence holds the loop. To vary loop, give the stem alone."
            )
        if "temperature" not in axes:
            return cls.read_at(kelvin_of(given), document, flags)
        # An energy is stored in pN nm for all points, so one in kT is refused.
        energies = {k: values[k] for k in values.keys() & {"loop_energy", "extra_energy"} - axes}
        in_own_units(given._replace(values=energies), None)
        return cls.read_at(None, document, flags)

    def at(self, point: SettingValues) -> MoleculeExperiment:
        return super().at(
            {"loop_energy": None} | point if self.experiment.has_usual_loop_energy else point
        )

    def settings(self) -> SettingValues:
        settings = super().settings()
        if self.experiment.has_usual_loop_energy:
            del settings["loop_energy"]
        return settings

    def results(self, experiments: Sequence[MoleculeExperiment]) -> Mapping[str, "ArrayLike"]:
        from landscape import coexistence

        from ._barrier import barrier_of

        hops = [coexistence(each.molecule()) for each in experiments]
        names = ("extension", "mean_extension", "rate_forward", "rate_backward")
        return {
            "coexistence_force": [hop.force for hop in hops],
            "barrier": [barrier_of(hop) for hop in hops],
            **{name: [getattr(hop, name) for hop in hops] for name in names},
        }

    def totals(self) -> Mapping[str, object]:
        return {"units": {**JSON_UNITS, **self.stored_units}}
