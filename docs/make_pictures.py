"""Remake docs/pictures from the examples in the pages: all with `make gallery`, or those named."""

import contextlib
import re
import shlex
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from playwright.sync_api import sync_playwright

from dynamics import simulate
from experiments.cli._main import execute
from experiments.plot import style
from landscape import Brittle, Chain, Morse, Softening

DOCS = Path(__file__).resolve().parent


@style.styled()
def bond_laws() -> None:
    figure = Figure(figsize=(8.2, 3.4))
    left, right = figure.subplots(1, 2)
    w = np.linspace(0, 4, 2001)
    for name, bond in (
        ("Brittle", Brittle()),
        ("Softening, 0.5", Softening(0.5)),
        ("Morse", Morse()),
    ):
        left.plot(w, np.gradient(bond.energy(w), w), label=name)
        curve = simulate(Chain(6, 0.06, bond=bond)).curve
        right.plot(curve.d, curve.force, lw=1.1)
    left.set(xlabel="Displacement $w$", ylabel=r"Bond force $\varphi'$", title="One bond")
    right.set(xlabel="Load $d$", ylabel=r"Force $\sigma$", title=r"A full cycle, $n=6$, $\nu=0.06$")
    left.legend()
    Path("bond_laws.png").write_bytes(style.rendered(figure, "png"))


def screenshot(name: str, keys: list[str]) -> None:
    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--enable-unsafe-swiftshader"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        tab = browser.new_page(viewport={"width": 1280, "height": 900})
        tab.goto(Path(f"{name}.html").resolve().as_uri())
        for key in keys:
            tab.keyboard.press(key)
        tab.screenshot(path=f"{name}.png", full_page=True)


def remake(page: Path) -> None:
    text = page.read_text("utf-8")
    pictures = re.findall(r"\(pictures/(.*?)\)", text)
    if not pictures:
        return
    for name, content in re.findall(r"(?s)<!-- file: (\S+) -->\n```\w+\n(.*?)```", text):
        Path(name).write_text(content, "utf-8")
    text = re.sub(r"(?s)<!-- not run.*?-->\n```.*?```", "", text)
    for line in re.findall(r"^unzipflow (.* --out .*)$", text, re.MULTILINE):
        if "--device" not in line and execute(shlex.split(line, comments=True)):
            raise SystemExit(f"Failed: {line}")
    names: dict[str, object] = {}
    with style.styled():
        for code in re.findall(r"(?s)```python\n(.*?)```", text) if ".savefig(" in text else ():
            exec(code, names)
    for name in pictures:
        if name in _DRAWN_HERE:
            _DRAWN_HERE[name]()
        if Path(name).exists():  # the benchmarks draw their own
            (DOCS / "pictures" / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(name, DOCS / "pictures" / name)


_DRAWN_HERE = {
    "bond_laws.png": bond_laws,
    "explorer.png": lambda: screenshot("explorer", ["n"] * 4),
    "explorer-molecule.png": lambda: screenshot("explorer-molecule", ["ArrowLeft"] * 6),
}


def main() -> None:
    for page in [DOCS / name for name in sys.argv[1:]] or sorted(DOCS.glob("*.md")):
        with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
            remake(page)


if __name__ == "__main__":
    main()
