"""The application: each kind's commands, and those that serve all kinds."""

import dataclasses
import inspect
from collections.abc import Callable, Iterable, Sequence

from cyclopts import App

from experiments.registry import Kind, kinds
from experiments.settings import Setting, flags_of

from ._delivery import with_delivery, with_flags
from ._explore import EXPLORE_EXAMPLES, explore
from ._fit import FIT_EXAMPLES, fit
from ._paper import PAPER_EXAMPLES, paper
from ._sweep import SWEEP_EXAMPLES, sweep


def _version() -> str:
    import importlib.metadata

    return importlib.metadata.version("unzipflow")


def application() -> App:
    app = App(
        name="unzipflow",
        help="Simulate the unzipping of an elastic chain, a DNA stem or a bonded joint, and fit "
        "measured curves. Each command has its own --help.",
        help_epilogue=_examples(
            "unzipflow", ["run --n 30 --nu 0.3", "dna example:dna", "joint example:joint"]
        ),
        help_format="plaintext",
        version=_version,
        result_action="return_value",
    )

    def add(function: Callable[..., int], place: int, examples: Sequence[str]) -> None:
        epilogue = _examples(f"unzipflow {function.__name__}", examples)
        app.command(function, sort_key=place, help=_unwrapped(function), help_epilogue=epilogue)

    for kind in kinds():
        for command in kind.commands:
            add(with_delivery(command), command.place, command.examples)
    add(with_flags(fit, _flags_of_all(lambda kind: kind.fit_flags)), 7, FIT_EXAMPLES)
    add(with_flags(sweep, _flags_of_all(lambda kind: kind.sweep_settings)), 9, SWEEP_EXAMPLES)
    add(with_flags(explore, _flags_of_all(lambda kind: kind.page_flags)), 10, EXPLORE_EXAMPLES)
    add(paper, 11, PAPER_EXAMPLES)
    return app


def _unwrapped(function: Callable[..., int]) -> str:
    """The docstring with each paragraph on one line, for the terminal to wrap."""
    paragraphs = (inspect.getdoc(function) or "").split("\n\n")
    return "\n\n".join(" ".join(paragraph.split()) for paragraph in paragraphs)


def _examples(command: str, arguments: Sequence[str]) -> str:
    if not arguments:
        return ""
    return "\n".join(["Examples:", *(f"  {command} {each}" for each in arguments)])


def _flags_of_all(names_in: Callable[[Kind], Iterable[str]]) -> type:
    """Where kinds share a flag and mean different things by it, its help gives each."""
    owners: dict[str, dict[str, Setting]] = {}
    for kind in kinds():
        for name in names_in(kind):
            owners.setdefault(name, {})[kind.name] = kind.settings[name]
    return flags_of({name: _for_all(settings) for name, settings in owners.items()}, owners)


def _for_all(settings: dict[str, Setting]) -> Setting:
    kinds_by_help: dict[str, list[str]] = {}
    for kind, each in settings.items():
        kinds_by_help.setdefault(each.explained, []).append(kind)
    first = next(iter(settings.values()))
    if len(kinds_by_help) == 1:
        return first
    parts = (f"For a {' or a '.join(names)}: {help}" for help, names in kinds_by_help.items())
    return dataclasses.replace(first, help=" ".join(parts), default=None)
