"""The site's own pages: its front page from the README, and one for each package's public names."""

import importlib
import runpy
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

_API = runpy.run_path(str(Path(__file__).with_name("public_api.py")))
_ON_TYPES = (
    "A type that is named after a quantity, such as `Length` or `Force`, is a `float`. In the "
    "plural, as `Lengths` or `Floats`, it is a NumPy array.\n"
)


def _entry(thing: type, level: int) -> str:
    members = [name for name, *_ in _API["members_of"](thing)] if isinstance(thing, type) else []
    options = f"    options: {{heading_level: {level}, members: {members}}}"
    return f"::: {thing.__module__}.{thing.__name__}\n{options}\n"


def _api_page(package: str) -> str:
    listed, parts = _API["listed_in"](package), _API["parts_of"](package)
    sections = {
        "Functions": [thing for thing in listed if not isinstance(thing, type)],
        "Classes": [thing for thing in listed if isinstance(thing, type)],
        "Parts of results": parts,
    }
    lines = [f"# `{package}`\n", f"{importlib.import_module(package).__doc__}\n", _ON_TYPES]
    for heading, things in sections.items():
        if things:
            lines += [f"## {heading}\n", *(_entry(thing, 3) for thing in things)]
    return "\n".join(lines)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    readme = (Path(config.docs_dir).parent / "README.md").read_text("utf-8")
    files.append(File.generated(config, "index.md", content=readme.replace("(docs/", "(")))
    for package in _API["PACKAGES"]:
        files.append(File.generated(config, f"api/{package}.md", content=_api_page(package)))
    return files
