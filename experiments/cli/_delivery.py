"""From a command that returns a report to one that prints it, and writes it where --out says."""

import functools
import inspect
from collections.abc import Callable, Iterable
from typing import Annotated

from experiments.registry import Command
from experiments.results import Output, Report, file_names, print_report, write_files
from experiments.settings import flag, option
from landscape.errors import InputError

Folder = Annotated[
    str | None,
    option("Folder to write the tables and figures to. Default: write no files.", metavar="FOLDER"),
]
Json = Annotated[bool, flag("Print JSON at full precision, in place of the summary.")]
Force = Annotated[bool, flag("Replace files that exist already.")]


def written(
    work: Callable[[], Report], files: Iterable[str], out: str | None, force: bool
) -> tuple[Report, Output | None]:
    """Do the `work` once it is known that its `files` can be written, and then write them."""
    if out is None:
        return work(), None
    with Output(out, file_names(files), force) as output:
        report = work()
        write_files(report, output)
    return report, output


def delivered(
    work: Callable[[], Report], files: Iterable[str], out: str | None, json: bool, force: bool
) -> int:
    """Do the `work`, write its files, print its report, and return the exit status."""
    report, output = written(work, files, out, force)
    return print_report(report, json, output)


def with_delivery(command: Command) -> Callable[..., int]:
    """The command's function, with --out, --json and --force after its own arguments."""

    def run(
        *arguments: object,
        out: Folder = None,
        json: Json = False,
        force: Force = False,
        **own: object,
    ) -> int:
        if out is None and (switches := [name for name in command.needs_out if own.get(name)]):
            raise InputError(f"--{switches[0]} writes a file, so it needs --out.")
        work = functools.partial(command.function, *arguments, **own)
        return delivered(work, command.files, out, json, force)

    added = [each for each in _parameters(run) if each.kind is each.KEYWORD_ONLY]
    run.__name__, run.__doc__ = command.function.__name__, command.function.__doc__
    return _with_parameters(run, [*_parameters(command.function), *added])


def with_flags(function: Callable[..., int], flags: type) -> Callable[..., int]:
    """A command for all kinds, whose argument `flags` is known only once they are registered."""
    parameters = [
        each.replace(annotation=flags | None) if each.name == "flags" else each
        for each in _parameters(function)
    ]

    def run(*arguments: object, **options: object) -> int:
        return function(*arguments, **options)

    run.__name__, run.__doc__ = function.__name__, function.__doc__
    return _with_parameters(run, parameters)


def _parameters(function: Callable[..., object]) -> list[inspect.Parameter]:
    return list(inspect.signature(function).parameters.values())


def _with_parameters(
    function: Callable[..., int], parameters: list[inspect.Parameter]
) -> Callable[..., int]:
    """cyclopts reads a command's flags from these two attributes."""
    function.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    function.__annotations__ = {each.name: each.annotation for each in parameters}
    return function
