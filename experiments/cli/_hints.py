"""The command that was probably meant."""

import itertools
import os
import re
import shlex
from collections.abc import Sequence

from landscape.errors import InputError

_NUMBER = re.compile(r"[-+]?\.?\d[\d.eE+-]*,?")
_UNIT = re.compile(r"°?[^\W\d_]{1,4}(/[^\W\d_]{1,4}\d?)?")


def refuse_split_values(arguments: Sequence[str]) -> None:
    """Refuse a stray value, as in `--n 10 20` or `--force 14pN`, which would pass for a file."""
    for name, value in itertools.pairwise(arguments):
        if name == "--force" and _NUMBER.match(value) and not os.path.exists(value):
            raise InputError(
                "--force replaces files, and takes no value. To hold a force, give --control force "
                "and the forces as --path."
            )
    for place, (name, value, word) in enumerate(
        zip(arguments, arguments[1:], arguments[2:], strict=False)
    ):
        if not name.startswith("--") or not _NUMBER.fullmatch(value) or os.path.exists(word):
            continue
        end, command = place + 3, list(arguments)
        if _NUMBER.fullmatch(word):
            while end < len(arguments) and _NUMBER.fullmatch(arguments[end]):
                end += 1
            joined = ",".join(each.rstrip(",") for each in arguments[place + 1 : end])
            if name != "--path" and command[0] in ("run", "branches"):
                command[0] = "sweep"
        elif _UNIT.fullmatch(word):
            joined = f"{value} {word}"
        else:
            continue
        command[place + 1 : end] = [joined]
        raise InputError(f"{name} takes one word. Did you mean: unzipflow {shlex.join(command)}")
