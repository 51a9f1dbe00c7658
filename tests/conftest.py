import gc
import importlib.metadata
import json
import os
import tempfile

import hypothesis
import matplotlib
import pytest

from experiments.cli._main import execute

# Most tests spend far longer compiling a kernel than running it. To test kernels compiled as
# users get them, set XLA_FLAGS to nothing.
QUICK_COMPILER = [
    "--xla_backend_optimization_level=1",
    "--xla_llvm_disable_expensive_passes=true",
    "--xla_cpu_parallel_codegen_split_count=1",
    "--xla_disable_hlo_passes=tree_reduction_rewriter",
]
# XLA ends the process on an unknown flag, and JAX 0.12 no longer has this one.
if importlib.metadata.version("jaxlib").startswith("0.10."):
    QUICK_COMPILER.append("--xla_cpu_use_fusion_emitters=false")
os.environ.setdefault("XLA_FLAGS", " ".join(QUICK_COMPILER))
matplotlib.use("Agg")
hypothesis.settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40)
hypothesis.settings.load_profile("quick")

# Long files come early, so that the workers finish together. The order within a file is kept.
FIRST_FILES = (
    "test_docs.py",
    *("test_stationary.py", "test_branches.py", "test_chain.py", "test_tables.py", "test_cache.py"),
    *("test_page.py", "test_smooth_laws.py", "test_sweep.py", "test_commands.py"),
    *("test_quasi_static.py", "test_windows.py", "test_ramps.py", "test_fit.py"),
    *("test_recordings.py", "test_cycle_fit.py", "test_law_fit.py"),
)


def pytest_configure(config):
    """Workers and subprocesses compile each kernel once, and leave the user's cache alone."""
    config.option.loadscopereorder = False  # xdist would sort files by their number of tests
    if "UNZIPFLOW_CACHE" not in os.environ:
        cache = tempfile.TemporaryDirectory(prefix="kernels-", ignore_cleanup_errors=True)
        config.add_cleanup(cache.cleanup)
        os.environ["UNZIPFLOW_CACHE"] = cache.name


def pytest_collection_modifyitems(items):
    """One worker compiles the common kernels while the other runs files that need none."""
    places = {name: place for place, name in enumerate(FIRST_FILES)}
    items.sort(key=lambda item: places.get(item.path.name, len(places)))


def pytest_collection_finish():
    """Tracing makes millions of objects, and the collector would keep searching all of them."""
    gc.freeze()
    gc.set_threshold(50_000)


class Outcome:
    def __init__(self, status, out, err):
        self.status, self.out, self.err = status, out, err

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def quick_figures(monkeypatch):
    """Coarse pixels, and no TrueType fonts, whose embedding takes most of a PDF's time."""
    from experiments.plot import style

    monkeypatch.setitem(style._SETTINGS, "savefig.dpi", 50)
    monkeypatch.setitem(style._SETTINGS, "pdf.fonttype", 3)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch, quick_figures):
    """Runs a command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(line, *more):
        status = execute([*line.split(), *map(str, more)])
        return Outcome(status, *capsys.readouterr())

    return run
