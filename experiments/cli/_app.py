"""The application: each kind's commands, and those that serve all kinds."""

import dataclasses
from collections.abc import Callable, Sequence

from cyclopts import App

from experiments.registry import Kind, kinds
from experiments.settings import Setting, flags_of

from ._delivery import with_delivery, with_flags
from ._explore import explore
from ._fit import fit
from ._paper import paper
from ._sweep import sweep


def _version() -> str:
    import importlib.metadata

    return importlib.metadata.version("unzipflow")


def application() -> App:
    app = App(
        name="unzipflow",
        help="Unzip a chain, a DNA stem or a bonded joint. Try: unzipflow run --n 30 --nu 0.3, "
        "unzipflow dna example:dna, or unzipflow joint example:joint",
        help_format="plaintext",
        version=_version,
        result_action="return_value",
    )
    for command in (command for kind in kinds() for command in kind.commands):
        app.command(with_delivery(command), sort_key=command.place)
    app.command(with_flags(fit, _flags_of_all(lambda kind: kind.fit_flags)), sort_key=7)
    app.command(sweep, sort_key=9)
    app.command(with_flags(explore, _flags_of_all(lambda kind: kind.page_flags)), sort_key=10)
    app.command(paper, sort_key=11)
    return app


def _flags_of_all(names_in: Callable[[Kind], Sequence[str]]) -> type:
    """Where kinds share a flag and mean different things by it, its help gives each."""
    owners: dict[str, dict[str, Setting]] = {}
    for kind in kinds():
        for name in names_in(kind):
            owners.setdefault(name, {})[kind.name] = kind.settings[name]
    return flags_of({name: _for_all(settings) for name, settings in owners.items()}, owners)


def _for_all(settings: dict[str, Setting]) -> Setting:
    first, *others = settings.values()
    if all(each.help == first.help for each in others):
        return first
    help = " ".join(f"For a {kind}: {each.explained}" for kind, each in settings.items())
    return dataclasses.replace(first, help=help, default=None)
