"""Check the public API's docstrings and signatures. `make lint` runs it.

- A function documents each argument and what it returns. One that is listed in an `__all__` also
  says what it raises, and has an example, unless it only draws.
- A class documents each argument of its constructor, or each attribute, and every member.
- No signature holds `Any`.
"""

import inspect
import re
import sys
from collections.abc import Callable, Iterator

from docstring_parser import google
from public_api import PACKAGES, fields_of, is_ours, listed_in, members_of, parts_of

# NumPy's own ArrayLike holds an Any, and so does the shape of each NDArray.
_NUMPYS_OWN = re.compile(r"numpy\.(dtype\[typing\.Any\]|ndarray\[(tuple\[)?typing\.Any)")


def _parsed(thing: object) -> google.Docstring:
    return google.parse(inspect.getdoc(thing) or "")


def _described(docstring: google.Docstring) -> set[str]:
    """The names under Args and Attributes."""
    return {each.arg_name.lstrip("*") for each in docstring.params if each.description}


def _holds_any(annotation: object) -> bool:
    return re.search(r"\bAny\b", _NUMPYS_OWN.sub("", str(annotation))) is not None


def _signature_problems(function: Callable[..., object], described: set[str]) -> Iterator[str]:
    signature = inspect.signature(function)
    for name, parameter in signature.parameters.items():
        if name not in ("self", "cls") and not name.startswith("_"):
            if name not in described:
                yield f"does not document {name}"
            if _holds_any(parameter.annotation):
                yield f"has Any in the type of {name}"
    if _holds_any(signature.return_annotation):
        yield "has Any in the type that it returns"


def _function_problems(function: Callable[..., object], is_property: bool = False) -> Iterator[str]:
    docstring = _parsed(function)
    if not docstring.short_description:
        yield "has no summary"
    yield from _signature_problems(function, _described(docstring))
    returns_something = inspect.signature(function).return_annotation not in (None, "None")
    if returns_something and not is_property and docstring.returns is None:
        yield "has no Returns section"


def _class_problems(cls: type) -> Iterator[str]:
    if not cls.__doc__ or cls.__doc__.startswith(f"{cls.__name__}("):  # a dataclass's default
        yield "has no docstring"
    described = {
        name for base in cls.__mro__ if is_ours(base) for name in _described(_parsed(base))
    }
    for name, annotation in fields_of(cls).items():
        if name not in described:
            yield f"does not document {name}"
        if _holds_any(annotation):
            yield f"has Any in the type of {name}"
    if is_ours(cls.__init__):  # type: ignore[misc]
        yield from _signature_problems(cls.__init__, described)  # type: ignore[misc]
    for name, member, is_property in members_of(cls):
        yield from (f".{name} {problem}" for problem in _function_problems(member, is_property))


def problems() -> Iterator[str]:
    for package in PACKAGES:
        for thing in [*listed_in(package), *parts_of(package)]:
            if isinstance(thing, type):
                found = list(_class_problems(thing))
            else:
                found, docstring = list(_function_problems(thing)), _parsed(thing)
                if package != "experiments.plot" and not docstring.raises:
                    found.append("has no Raises section")
                if package != "experiments.plot" and not docstring.examples:
                    found.append("has no Examples section")
            for problem in dict.fromkeys(found):
                yield f"{thing.__module__}: {thing.__name__} {problem}".replace(" .", ".")


if __name__ == "__main__":
    sys.exit("\n".join(problems()) or 0)
