"""What `unzipflow fit` reports of a molecule, beside its parameters."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, cast

import numpy as np

from experiments.results import Columns, Estimate, Fit, Listing, Report
from landscape.dimensions import FORCE
from landscape.molecule import thermal_energy

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ._cycle_findings import RipCheck

# The best of hundreds of pairs gets up to about this many errors from noise alone.
_CLEAR_ERRORS = 4
# In k_B θ. An obstacle with less energy is not reported, however small its error.
_LEAST_OBSTACLE = 0.1


def fit_extras(found: Fit) -> Report:
    thermal = thermal_energy(found.experiment.temperature)
    summary: list[str | Listing] = []
    if obstacle := found.findings.get("parameters", {}).get("extra_energy"):
        summary.append(_obstacle_in_words(obstacle, found["extra_energy"], thermal))
    if "rips" not in found.findings:
        return Report(summary=summary)
    hop, rips = (
        found.findings["coexistence"],
        _rip_table(cast("list[RipCheck]", found.findings["rips"])),
    )
    columns = {key: [each[key] for each in hop.values()] for key in ("value", "error", "unit")}
    whose = "the first trace's" if len(found.traces) > 1 else "the"
    trust = "fitted values" if (found.parameters.status == "fitted").all() else "values in doubt"
    summary += [
        f"\nAt coexistence in a force clamp, by {whose} {trust} (kT is {thermal:.3f} pN nm):",
        Listing(Columns({"name": list(hop)} | columns), 4),
        "\nThe force before the first rip of each leg, which was not fitted:",
        Listing(rips, 4),
    ]

    def files() -> dict[str, "Columns | Figure"]:
        from ._pictures import measured_rips_figure

        return {"rips.csv": rips, "rips": measured_rips_figure(found)}

    return Report(summary=summary, files=files)


def _obstacle_in_words(obstacle: Mapping[str, float], energy: Estimate, thermal: float) -> str:
    from_noise = _CLEAR_ERRORS * np.nan_to_num(energy.error, posinf=0)
    if abs(energy.value) < max(from_noise, _LEAST_OBSTACLE * thermal):
        return "\nNo obstacle stands out: a search of all pairs would find as much in the noise."
    place = f"\nThe obstacle is at pair {obstacle['pair']} ± {obstacle['pair_error']:.1g}"
    if np.isinf(energy.error):
        return f"{place}. Its energy is not known. The recording may end before it lets go."
    return f"{place}, and costs {energy.value / thermal:.4g} ± {energy.error / thermal:.2g} kT."


def _rip_table(checks: list["RipCheck"]) -> Columns:
    counts = {
        "trace": [check["trace"] for check in checks],
        "opens": [check["opens"] for check in checks],
        "legs": [check["legs"] for check in checks],
        "rips": [len(check["measured"]["forces"]) for check in checks],
    }
    # As floats, a mean or a spread that is None becomes NaN.
    forces = {
        "measured": np.array([check["measured"]["mean"] for check in checks], float),
        "measured_std": np.array([check["measured"]["std"] for check in checks], float),
        "predicted": np.array([check["predicted"]["mean"] for check in checks], float),
        "predicted_std": np.array([check["predicted"]["std"] for check in checks], float),
    }
    return Columns({**counts, **forces}, dict.fromkeys(forces, FORCE))
