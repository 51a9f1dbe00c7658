"""The options that commands share. Numbers arrive as text, so that one place checks them."""

import dataclasses
from typing import Annotated, Any

from cyclopts import Group, Parameter

_CHAIN = Group("Chain", sort_key=1)
_STRENGTHS = Group("Uneven bonds", sort_key=2)
_LOADING = Group("Loading", sort_key=3)
OUTPUT = Group("Output", sort_key=5)
WHERE = Group("Where it runs", sort_key=4)


def text_option(help: str, group: Group) -> Parameter:
    return Parameter(help=help, group=group, allow_leading_hyphen=True)


def flag(help: str, group: Group = OUTPUT) -> Parameter:
    return Parameter(help=help, group=group, negative="", show_default=False)


File = Annotated[
    str | None,
    Parameter(
        help="An experiment in TOML, a stored result, or example:tape, example:interface or "
        "example:hairpin. Flags override it."
    ),
]
Path = Annotated[
    str | None, text_option("Turning points, such as 0,3.5,0. Default: one full cycle.", _LOADING)
]
Rate = Annotated[
    str | None, text_option("|dd/dt|. Default: none, which is quasi-static.", _LOADING)
]
Load = Annotated[str | None, text_option("The load.", _LOADING)]
Nu = Annotated[
    str | None, text_option("Shear stiffness ν: small is ductile, large is brittle.", _CHAIN)
]
Folder = Annotated[str | None, Parameter(help="A folder for tables and figures.", group=OUTPUT)]
Json = Annotated[bool, flag("Print JSON, dimensionless and at full precision.")]
Force = Annotated[bool, flag("Replace existing files.")]


@Parameter(name="*")
@dataclasses.dataclass(kw_only=True)
class ChainOptions:
    n: Annotated[str | None, text_option("Shear springs; there are n + 1 bonds.", _CHAIN)] = None
    nu: Nu = None
    bond: Annotated[
        str | None, text_option("brittle (the default), morse, or softening:0.8.", _CHAIN)
    ] = None
    grip_stiffness: Annotated[
        str | None, text_option("A spring between machine and chain. Default: rigid.", _CHAIN)
    ] = None
    reversible: Annotated[
        bool | None,
        Parameter(
            help="Whether broken bonds heal. They do by default.",
            group=_CHAIN,
            negative="--irreversible",
        ),
    ] = None
    strength: Annotated[str | None, text_option("A table, one strength per bond.", _STRENGTHS)] = (
        None
    )
    column: Annotated[
        str | None, text_option("Its column, by heading or position.", _STRENGTHS)
    ] = None
    disorder: Annotated[
        str | None, text_option("The spread of log-normal strengths of mean 1.", _STRENGTHS)
    ] = None
    seed: Annotated[str | None, text_option("Their seed. Default: 0.", _STRENGTHS)] = None
    sequence: Annotated[str | None, text_option("DNA, as FASTA, GenBank or text.", _STRENGTHS)] = (
        None
    )
    region: Annotated[
        str | None, text_option("Its bases to use, such as 1001-3000.", _STRENGTHS)
    ] = None
    record: Annotated[str | None, text_option("Its record, by name or position.", _STRENGTHS)] = (
        None
    )
    gc_strength: Annotated[
        str | None, text_option("Of a G·C pair; A·T has 1. Default: 1.5.", _STRENGTHS)
    ] = None


def experiment_from(file: str | None, chain: ChainOptions | None, **loading: Any) -> Any:
    from experiments.inputs import read_experiment

    return read_experiment(file, **(dataclasses.asdict(chain) if chain else {}), **loading)
