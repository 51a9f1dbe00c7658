"""What `unzipflow fit` reports of a molecule, beside its parameters."""

from typing import Any

import numpy as np

from experiments.results import Columns, Estimate, Fit, Listing, Report
from landscape.dimensions import FORCE
from landscape.molecule import thermal_energy

# The best of hundreds of pairs gets up to about this many errors from noise alone.
_CLEAR_ERRORS = 4


def fit_extras(found: Fit) -> Report:
    thermal = thermal_energy(found.experiment.temperature)
    summary: list[str | Listing] = []
    if obstacle := found.findings.get("parameters", {}).get("extra_energy"):
        summary.append(_obstacle_in_words(obstacle, found["extra_energy"], thermal))
    if "rips" not in found.findings:
        return Report(summary=summary)
    hop, rips = found.findings["coexistence"], _rip_table(found.findings["rips"])
    columns = {key: [each[key] for each in hop.values()] for key in ("value", "error", "unit")}
    whose = "the first trace's" if len(found.traces) > 1 else "the"
    trust = "fitted values" if (found.parameters.status == "fitted").all() else "values in doubt"
    summary += [
        f"\nAt coexistence in a force clamp, by {whose} {trust} (kT is {thermal:.3f} pN nm):",
        Listing(Columns({"name": list(hop)} | columns), 4),
        "\nThe force before the first rip of each leg, which was not fitted:",
        Listing(rips, 4),
    ]

    def files() -> dict[str, Any]:
        from ._pictures import measured_rips_figure

        return {"rips.csv": rips, "rips": measured_rips_figure(found)}

    return Report(summary=summary, files=files)


def _obstacle_in_words(obstacle: dict[str, Any], energy: Estimate, thermal: float) -> str:
    if abs(energy.value) < max(_CLEAR_ERRORS * np.nan_to_num(energy.error, posinf=0), thermal / 10):
        return "\nNo obstacle stands out: a search of all pairs would find as much in the noise."
    place = f"\nThe obstacle is at pair {obstacle['pair']} ± {obstacle['pair_error']:.1g}"
    if np.isinf(energy.error):
        return f"{place}. Its energy is not known. The recording may end before it lets go."
    return f"{place}, and costs {energy.value / thermal:.4g} ± {energy.error / thermal:.2g} kT."


def _rip_table(rips: list[dict[str, Any]]) -> Columns:
    counts = {key: [each[key] for each in rips] for key in ("trace", "opens", "legs")}
    counts["rips"] = [len(each["measured"]["forces"]) for each in rips]
    forces = {
        side + suffix: np.array([each[side][key] for each in rips], float)
        for side in ("measured", "predicted")
        for key, suffix in (("mean", ""), ("std", "_std"))
    }
    return Columns({**counts, **forces}, dict.fromkeys(forces, FORCE))
