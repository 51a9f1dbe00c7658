"""The bond law of a sweep: whether it can be used, and what tells it from another."""

import hashlib
import itertools

from experiments.sweeps import LAW_CODE
from landscape.model import Bond, require_supported_load, split, survey

from .._experiment import Experiment
from .._laws import bond_at


def require_usable_law(experiment: Experiment) -> None:
    """Refuse a bad law once, and not at each point."""
    law = _law_of(experiment)
    require_supported_load(law, min(experiment.path or [0]))
    if not isinstance(experiment.bond, str):
        survey(law)


def law_inputs(experiment: Experiment) -> dict[str, object]:
    """What a stopped sweep keeps of its law: the name, or digests of a user's own."""
    if isinstance(experiment.bond, str):
        return {"bond law": experiment.bond}
    law = survey(_law_of(experiment))
    shape = [law.peak, law.peak_force, law.width, *law.landmarks]
    digest = hashlib.sha256(" ".join(f"{value:.9g}" for value in shape).encode()).hexdigest()
    return {"bond law": digest, LAW_CODE: _law_code(experiment)}


def _law_of(experiment: Experiment) -> Bond:
    smallest = Experiment(n=1, nu=1.0, bond=experiment.bond, reversible=experiment.reversible)
    return smallest.chain().bond


def _law_code(experiment: Experiment) -> str:
    """A digest of what the user's own law computes, at every value of its swept parameters."""
    axes = experiment.parameters or {}
    law = _law_of(experiment)
    points = (dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values()))
    codes: dict[str, None] = {}
    for point in points:
        form, parameters = split(bond_at(law, point))
        codes[str(form.code)] = None
        if parameters:  # the law takes them as data, so this one trace serves all their values
            break
    return hashlib.sha256(" ".join(codes).encode()).hexdigest()
