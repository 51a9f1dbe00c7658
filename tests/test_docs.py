"""The examples in the README and the docs run, and their links lead somewhere."""

import re
import runpy
import shlex
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import dynamics
import experiments
import landscape

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:<!-- ([^\n]*) -->\n)?```(\w+)\n(.*?)```", re.DOTALL)


def examples(page):
    return [b for b in BLOCK.findall(page.read_text("utf-8")) if not b[0].startswith("not run")]


@pytest.mark.parametrize("page", [p for p in PAGES if examples(p)], ids=lambda page: page.name)
def test_examples_run(page, cli):
    names = {"__name__": __name__}
    for note, language, code in examples(page):
        if note.startswith("file: "):
            Path(note.removeprefix("file: ")).write_text(code, "utf-8")
        elif language == "python":
            exec(code, names)
        else:
            for line in re.findall(r"^unzipflow (.*)$", code, re.MULTILINE):
                outcome = cli("", *shlex.split(line, comments=True))
                assert outcome.status == 0, f"{line}: {outcome.err}"
    plt.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#:]+)(?:#([^)]*))?\)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target
        if anchor:
            headings = re.findall(
                r"^#+ (.*)$", (page.parent / target).read_text("utf-8"), re.MULTILINE
            )
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_reference_lists_every_public_name():
    words = set(re.findall(r"\w+", (ROOT / "docs/reference.md").read_text("utf-8")))
    for package in (landscape, dynamics, experiments, experiments.plot):
        assert all(hasattr(package, name) for name in package.__all__)
        assert set(package.__all__) <= words


def test_the_page_of_settings_is_the_declarations():
    made = runpy.run_path(str(ROOT / "docs/make_settings.py"))["page"]()
    assert (ROOT / "docs/settings.md").read_text("utf-8") == made, "Run make docs."
