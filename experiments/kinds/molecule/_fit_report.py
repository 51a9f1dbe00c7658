"""What `unzipflow fit` reports of a molecule, beside its parameters."""

from typing import Any

import numpy as np

from experiments.results import Columns, Fit, Listing, Report
from landscape import limits
from landscape.dimensions import FORCE


def fit_extras(found: Fit) -> Report:
    thermal = limits.BOLTZMANN * 1e21 * found.experiment.temperature
    summary: list[str | Listing] = []
    if obstacle := found.findings.get("parameters", {}).get("extra_energy"):
        energy = found["extra_energy"]
        summary.append(
            f"\nThe obstacle is at pair {obstacle['pair']} ± {obstacle['pair_error']:.1g}, and "
            f"costs {energy.value / thermal:.4g} ± {energy.error / thermal:.2g} kT."
        )
    if "rips" not in found.findings:
        return Report(summary=summary)
    hop, rips = found.findings["coexistence"], _rip_table(found.findings["rips"])
    columns = {key: [each[key] for each in hop.values()] for key in ("value", "error", "unit")}
    summary += [
        f"\nAt coexistence in a force clamp, by the fitted values (kT is {thermal:.3f} pN nm):",
        Listing(Columns({"name": list(hop)} | columns), 4),
        "\nThe force before the first rip of each leg, which was not fitted:",
        Listing(rips, 4),
    ]

    def files() -> dict[str, Any]:
        from ._pictures import measured_rips_figure

        return {"rips.csv": rips, "rips": measured_rips_figure(found)}

    return Report(summary=summary, files=files)


def _rip_table(rips: list[dict[str, Any]]) -> Columns:
    counts = {key: [each[key] for each in rips] for key in ("trace", "opens", "legs")}
    counts["rips"] = [len(each["measured"]["forces"]) for each in rips]
    forces = {
        side + suffix: np.array([each[side][key] for each in rips], float)
        for side in ("measured", "predicted")
        for key, suffix in (("mean", ""), ("std", "_std"))
    }
    return Columns({**counts, **forces}, dict.fromkeys(forces, FORCE))
