"""How a chain is named in a heading and in a picture's title."""

import re
from typing import TYPE_CHECKING

from ._experiment import Experiment

if TYPE_CHECKING:
    from landscape import Chain


def heading(experiment: Experiment) -> str:
    """Describe the experiment's chain for the first line of a report."""
    # Drop a tabulated law's points, and a peak's digits past the sixth.
    law = re.sub(r":\[.*|(?<=\.\d{6})\d+", "", str(experiment.bond))
    return _named(experiment.name, f"n = {experiment.n}, nu = {experiment.nu:.9g}, {law} bonds")


def caption(chain: "Chain", name: str = "") -> str:
    """Describe a chain for a picture's title, with only what departs from the defaults."""
    parts = [f"n = {chain.n}", f"ν = {chain.nu:.6g}"]
    if chain.grip_stiffness is not None:
        parts.append(f"κ = {chain.grip_stiffness:.4g}")
    law = type(chain.bond).__name__
    if law != "Brittle":
        parts.append(f"{law} {chain.bond.peak:.4g}" if law == "Softening" else law)  # type: ignore[attr-defined]
    if chain.strength is not None and not name:
        parts.append("uneven")
    if not chain.reversible:
        parts.append("irreversible")
    return _named(name, ", ".join(parts))


def _named(name: str, text: str) -> str:
    return f"{name}: {text}" if name else text
