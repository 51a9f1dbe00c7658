import json
import os
import subprocess
import sys

import jax
import pytest

from landscape import cache, sources, traces

# JAX has compiled something before the library loads. A warning would end the process.
SCRIPT = """
import json, warnings, jax
jax.jit(lambda x: x + 1)(1)
events = []
jax.monitoring.register_event_listener(lambda name, **_: events.append(name.rpartition("/")[2]))
warnings.filterwarnings("error", ".*compilation cache|XLA refused")
{before}
from landscape import Chain
{work}
hits = events.count("cache_hits")
print(json.dumps([value, events.count("compile_requests_use_cache") - hits, hits, {options}]))
"""
OPTIONS = (
    "jax.config.jax_compilation_cache_dir, jax.config.jax_persistent_cache_enable_xla_caches, "
    "jax.config.jax_persistent_cache_min_compile_time_secs"
)
SMALL = "value = float(jax.jit(lambda x: 3 * x)(2.0))"
FLOW = "from dynamics import simulate; value = float(simulate(Chain(6, 0.3)).d_detach)"


def run(work, before="", **environment):
    """The value, the numbers of kernels compiled and loaded, and JAX's options."""
    plain = {k: v for k, v in os.environ.items() if "CACHE" not in k}
    plain = {k: v for k, v in plain.items() if k not in environment}
    environment = {k: v for k, v in environment.items() if v is not None}
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT.format(work=work, before=before, options=OPTIONS)],
        env=plain | {name: str(value) for name, value in environment.items()},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (0, "")
    return json.loads(done.stdout)


def test_a_second_process_compiles_only_what_was_damaged(tmp_path):
    first = run(f"{SMALL}; {FLOW}", XDG_CACHE_HOME=tmp_path)
    assert first[0] == pytest.approx(3.722455159562078) and first[2] == 0
    (entry,) = tmp_path.glob("unzipflow/jit__lambda*")
    entry.write_bytes(entry.read_bytes()[:100])
    second = run(f"{SMALL}; {FLOW}", XDG_CACHE_HOME=tmp_path)
    assert second[:3] == [first[0], 1, first[1] - 1] and entry.stat().st_size > 100


def test_a_cache_that_cannot_be_written_costs_only_time():
    assert run(SMALL, UNZIPFLOW_CACHE="/dev/null/a") == [6, 1, 0, "/dev/null/a", "none", 0]


def test_the_cache_can_be_turned_off(tmp_path):
    assert run(SMALL, UNZIPFLOW_CACHE="", XDG_CACHE_HOME=tmp_path)[3] is None
    assert not os.listdir(tmp_path)


def test_the_users_own_cache_is_respected(tmp_path):
    found = run(
        SMALL,
        UNZIPFLOW_CACHE=tmp_path / "ours",
        JAX_COMPILATION_CACHE_DIR=tmp_path / "theirs",
        JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS=1e-9,
    )
    assert found[5] == 1e-9 and os.listdir(tmp_path) == ["theirs"]
    assert len(list(tmp_path.glob("theirs/jit__lambda*-cache"))) == 2


@pytest.mark.parametrize(("limit", "value"), [("MOST_BYTES", 2500), ("MOST_ENTRIES", 2)])
def test_the_least_used_entries_go_first(tmp_path, monkeypatch, limit, value):
    monkeypatch.setattr(cache, limit, value)
    entries, keys = cache.Entries(str(tmp_path)), [f"jit_f-{digit * 64}" for digit in "012"]
    foreign = tmp_path / f"jit_theirs-{'a' * 64}-cache"
    foreign.write_bytes(bytes(9000))
    os.utime(foreign, (0, 0))
    for age, key in enumerate(keys[:2]):
        entries.put(key, bytes(1000))
        os.utime(tmp_path / f"{key}.kernel", (age, age))
    entries.get(keys[0])
    entries.put(keys[2], bytes(1000))
    assert [entries.get(key) for key in keys] == [bytes(1000), None, bytes(1000)]
    assert foreign.exists()


def test_a_flow_with_users_xla_flags_is_fast_and_leaves_other_programs_entries(tmp_path):
    """The fallback to the slow kernel would warn, which is an error here."""
    theirs = [tmp_path / f"jit_theirs{i}-{'a' * 64}-cache" for i in range(3)]
    for entry in theirs:
        entry.write_bytes(bytes(100))
    full = "from landscape import cache; cache.MOST_ENTRIES = 1"
    found = run(f"{full}; {FLOW}", JAX_COMPILATION_CACHE_DIR=tmp_path, XLA_FLAGS=None)
    assert found[0] == pytest.approx(3.722455159562078)
    assert all(entry.exists() for entry in theirs)
    assert list(tmp_path.glob("unzipflow/trace-*")) and not list(tmp_path.glob("trace-*"))


def test_no_function_of_jax_is_replaced_and_a_later_folder_is_respected(tmp_path):
    before = "from jax._src import compilation_cache as private; was = dict(vars(private))"
    work = (
        "assert all(vars(private)[k] is v for k, v in was.items() if callable(v))\n"
        f"jax.config.update('jax_compilation_cache_dir', {str(tmp_path / 'later')!r})\n{SMALL}"
    )
    assert run(work, before, UNZIPFLOW_CACHE=tmp_path / "ours")[0] == 6
    assert list(tmp_path.glob("later/jit__lambda*-cache")) and not (tmp_path / "ours").exists()


def test_a_jax_with_another_private_cache_keeps_its_own_format(tmp_path):
    before = (
        "from jax._src.compilation_cache_interface import CacheInterface\n"
        "CacheInterface.get = lambda self, key, backend: None"
    )
    assert run(SMALL, before, UNZIPFLOW_CACHE=tmp_path)[0] == 6
    assert list(tmp_path.glob("jit__lambda*-cache")) and not list(tmp_path.glob("*.kernel"))


def test_nothing_is_stored_once_the_source_has_changed(tmp_path, monkeypatch):
    def traced_after_import(source):
        """The number of traces that are kept, when the source has become `source`."""
        (package / "law.py").write_text(source)
        os.utime(package / "law.py", (0, 0))
        traces.traced_once(lambda x: 2 * x, "double", [jax.ShapeDtypeStruct((1,), float)])
        return len(list(tmp_path.glob("trace-*")))

    def import_again():
        monkeypatch.setattr(sources, "_at_import", {})
        sources.note_sources(package / "law.py")

    (package := tmp_path / "package").mkdir()
    (package / "law.py").write_text("old")
    monkeypatch.setattr(traces, "entries_in_use", lambda: cache.Entries(str(tmp_path)))
    import_again()
    assert traced_after_import("new") == 0
    assert traced_after_import("old") == 0  # a module may have loaded in between
    for count, source in ((1, "old"), (2, "new"), (2, "old")):
        (package / "law.py").write_text(source)
        import_again()
        traces.traced_once(lambda x: 2 * x, "double", [jax.ShapeDtypeStruct((1,), float)])
        assert len(list(tmp_path.glob("trace-*"))) == count
