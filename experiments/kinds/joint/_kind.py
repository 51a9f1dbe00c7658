"""The joint's record in the registry, and its command."""

import dataclasses
from collections.abc import Collection
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from experiments.formats import has_table_suffix, quantity
from experiments.reading import opened
from experiments.registry import Command, Kind
from experiments.results import Report
from experiments.settings import Choice, Lines, Sheet, flags_of, given, text_option
from landscape.errors import InputError
from landscape.joint import JOINT_LAWS

from ._experiment import JointExperiment
from ._reader import AS_CHAIN, JOINT_SETTINGS, as_chain, joint_settings, read_joint
from ._table import read_joint_table

if TYPE_CHECKING:
    from experiments.explorer import Page
    from experiments.fitting import Model, Options, Plan
    from experiments.results import Fit, Progress
    from experiments.sweeps import Task

    from ._fit_model import JointModel

_Flags = flags_of(JOINT_SETTINGS)
_SWEPT = {
    **{name: each for name, each in JOINT_SETTINGS.items() if each.group != "Instrument"},
    # Only named laws can be listed along an axis. One law may still be a table.
    "law": dataclasses.replace(JOINT_SETTINGS["law"], type=Choice(JOINT_LAWS)),
}
_EXAMPLES = ("example:joint --length 200mm --out plate", "example:joint --voids 20mm:45mm")
_FILES = (
    *("joint.nc", "curve.csv", "jumps.csv", "profiles.csv", "seeds.csv", "specimens.csv"),
    *("curve", "profiles", "length", "parity"),
)


def joint(
    file: Annotated[
        str | None,
        Parameter(
            help="The joint: a TOML file with a [joint] table, a stored result, or example:joint. "
            "Flags override it. Default: the flags alone."
        ),
    ] = None,
    /,
    *,
    flags: _Flags | None = None,  # type: ignore[valid-type]
    table: Annotated[
        str | None,
        text_option(
            "Table of many specimens, one in each row, as CSV or Excel. Its columns override the "
            "file and the flags. Default: one joint.",
            "Data",
            metavar="FILE",
        ),
    ] = None,
    columns: Annotated[
        str | None,
        text_option(
            "Which column of the table holds which setting, by heading or position, with a unit "
            'where the table has none, such as "length=lf:mm,measured=7:kN". Default: by their '
            "headings.",
            "Data",
            metavar="MAPPING",
        ),
    ] = None,
    sheet: Sheet = None,
    rows: Lines = None,
    at: Annotated[
        str | None,
        text_option(
            "Slip of the loaded end at which to give one more set of profiles along the bond, "
            'such as "0.2 mm". Default: only the main stages of the test.',
            "Output",
            metavar="LENGTH",
        ),
    ] = None,
) -> Report:
    """Predict the pull test of a bonded plate or bar.

    Give each value with its unit, as in --length 200mm.
    """
    misplaced = (columns or sheet or rows) if table is None else at is not None
    if misplaced:
        raise InputError("--columns, --sheet and --rows go with --table, and --at goes without.")
    document = opened(file, "joint")
    if table is not None:
        specimens = read_joint_table(
            table, joint_settings(document, given(flags)), columns, sheet, rows
        )
        from ._specimens import specimens_report

        return specimens_report(specimens)
    experiment = read_joint(document, given(flags))
    slip = None if at is None else quantity("at", at, "mm").si
    from ._report import joint_report

    return joint_report(experiment, slip)


def _results() -> dict[str, type]:
    from landscape import Capacities, Debonding

    return {"debonding": Debonding, "capacities": Capacities}


def _model_class() -> type:
    from landscape import Joint

    return Joint


def _fit_model(experiment: JointExperiment) -> "Model":
    from ._fit_model import JointModel

    return JointModel(experiment)


def _fit_plan(model: "JointModel", varied: Collection[str], options: "Options") -> "Plan":
    from ._fit import fit_plan

    return fit_plan(model, varied, options)


def _fit_extras(found: "Fit") -> Report | None:
    from ._law_fit import law_extras

    return law_extras(found) if "law" in found.findings else None


def _page(experiment: JointExperiment, progress: "Progress") -> "Page":
    from ._page import joint_page

    return joint_page(experiment, progress)


def _sweep_task() -> "type[Task]":
    from ._sweep import JointTask

    return JointTask


KIND = Kind(
    description=JointExperiment,
    other_settings=AS_CHAIN,
    reader=read_joint,
    uses_of=lambda file: [f"unzipflow joint --table {file}"] if has_table_suffix(file) else [],
    conversions={"chain": as_chain},
    commands=[Command(joint, _FILES, place=6, examples=_EXAMPLES)],
    results=_results,
    model_class=_model_class,
    fit_model=_fit_model,
    fit_plan=_fit_plan,
    fit_extras=_fit_extras,
    fit_files=("law.csv", "law"),
    fit_flags=list(JOINT_SETTINGS),
    sweep_task=_sweep_task,
    sweep_settings=_SWEPT,
    page=_page,
)
