"""The site's own pages: its front page from the README, and one for each package's public names."""

import importlib
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files

_PACKAGES = ("landscape", "dynamics", "experiments", "experiments.plot")


def _api_page(name: str) -> str:
    package = importlib.import_module(name)
    members = (getattr(package, member) for member in package.__all__)
    entries = [f"::: {each.__module__}.{each.__name__}\n" for each in members if callable(each)]
    return "\n".join([f"# `{name}`\n", f"{package.__doc__}\n", *entries])


def on_files(files: Files, config: Any) -> Files:
    readme = (Path(config.docs_dir).parent / "README.md").read_text("utf-8")
    files.append(File.generated(config, "index.md", content=readme.replace("(docs/", "(")))
    for name in _PACKAGES:
        files.append(File.generated(config, f"api/{name}.md", content=_api_page(name)))
    return files
