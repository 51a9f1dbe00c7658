"""Where a fit starts."""

from typing import Any, NamedTuple

from experiments.settings import Description, Document


class Start(NamedTuple):
    """The experiment that a trace is a measurement of, and where it was written."""

    document: Document
    flags: dict[str, Any]
    experiment: Description
