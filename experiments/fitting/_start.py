"""The experiment that a fit starts from, and the names to vary. This file loads without JAX."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from experiments.reading import read_one
from experiments.registry import kind_named
from experiments.settings import Description, Document


class Start(NamedTuple):
    """The experiment that a trace measures, with the file and the flags that describe it."""

    document: Document
    flags: dict[str, object]
    experiment: Description


def start_in(document: Document, flags: dict[str, object], varied: Collection[str]) -> Start:
    """Read the start of a fit. A `varied` setting that is missing may get a placeholder."""
    description = kind_named(document.kind).description
    flags = description.placeholders(varied, [*document.settings, *flags]) | flags
    return Start(document, flags, read_one(document, flags))


def typed_names(given: str | Sequence[str]) -> list[str]:
    """The names of settings, from text such as "peak-stress, offset" or from a list."""
    words = given.replace(",", " ").split() if isinstance(given, str) else given
    return [word.lower().replace("-", "_") for word in words]
