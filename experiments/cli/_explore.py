"""`unzipflow explore`, for every kind."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from experiments.reading import opened, read_one
from experiments.registry import Kind, kind_named, kinds
from experiments.results import Output, progress_bar
from experiments.settings import SettingValues, Switch, given, option
from landscape.errors import InputError

from ._delivery import Force

EXPLORE_EXAMPLES = ("--n 6 --nu 0.15 --out chain.html", "example:joint --out joint.html")


def explore(
    file: Annotated[
        str | None,
        Parameter(
            help="A chain, molecule or joint in TOML, a sequence, a stored result, or an example "
            "such as example:tape, example:dna or example:joint."
        ),
    ] = None,
    /,
    *,
    flags: object = None,
    out: Annotated[str, option("HTML file to write, such as page.html.", metavar="FILE")],
    force: Force = False,
) -> int:
    """Write one self-contained page that steps through a chain's, molecule's or joint's loading.

    The flags below describe a chain. For a molecule or a joint, only those apply that the command
    dna or joint has too.
    """
    document = opened(file)
    kind = kind_named(document.kind)
    if kind.page is None:
        raise InputError(f"A {kind.name} has no page to explore.")
    _refuse_foreign_flags(str(file), kind, given(flags))
    experiment = read_one(document, given(flags))
    with Output.file(out, force) as output, progress_bar("Exploring") as progress:
        page = kind.page(experiment, progress)
        from experiments.explorer import as_html

        output.write(Path(out).name, as_html(page))
    print(f"Wrote {out}. Open it in a browser.")
    return 0


def _refuse_foreign_flags(file: str, kind: Kind, flags: SettingValues) -> None:
    foreign = flags.keys() - {name for name, each in kind.settings.items() if each.group}
    if not foreign:
        return
    name = min(foreign)
    owner = next(each for each in kinds() if name in each.page_flags)
    switch = owner.settings[name].type
    typed = switch.off if isinstance(switch, Switch) and not flags[name] else f"--{name}"
    raise InputError(
        f"{typed.replace('_', '-')} is for a {owner.name}, and {file:.80} is a {kind.name}. "
        f"Leave it out. To change the {kind.name}, use a TOML file, or explore a folder from "
        f"unzipflow {kind.commands[0].function.__name__} --out."
    )
