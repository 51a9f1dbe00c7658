"""Keeping compiled kernels between processes. A cache that fails costs only time."""

import contextlib
import hashlib
import os
import re

from landscape.jax_internals import option, replace_cache, reset_cache, set_option

# Past either of these, the least recently used entries are deleted.
MOST_BYTES = 2**29
MOST_ENTRIES = 2000

_SUFFIX = ".kernel"
# Only files named so are ever deleted: our entries, whole or half written. JAX's end otherwise.
_ENTRY = re.compile(r".+-[0-9a-f]{64}\.kernel(\.[0-9a-f]{12})?")
_DIGEST_BYTES = hashlib.sha256().digest_size
_MIN_COMPILE_TIME = "jax_persistent_cache_min_compile_time_secs"
_XLA_CACHES = "jax_persistent_cache_enable_xla_caches"
_JAX_DEFAULTS = {_MIN_COMPILE_TIME: 1.0, _XLA_CACHES: "xla_gpu_per_fusion_autotune_cache_dir"}


def use_compilation_cache() -> None:
    """Turn the cache on, unless UNZIPFLOW_CACHE is empty. A cache set up in JAX comes first."""
    folder = _folder()
    if not folder or not option("jax_enable_compilation_cache"):
        return
    users_folder = option("jax_compilation_cache_dir")
    if users_folder:
        _suggest(_MIN_COMPILE_TIME, 0.1)  # most kernels here take less than JAX's one second
        if "://" not in str(users_folder) and not _writable(str(users_folder)):
            _suggest(_XLA_CACHES, "none")
        return
    set_option("jax_compilation_cache_dir", folder)
    _suggest(_MIN_COMPILE_TIME, 0.0)
    # On a GPU, XLA fails the compilation if it cannot write its autotuning results.
    _suggest(_XLA_CACHES, "none")
    reset_cache()
    replace_cache(_EntriesForJax(folder))


def entries_in_use() -> "Entries | None":
    """The folder for other things that are slow to make, such as traces, or None if there is none.

    Inside a cache that the user has set up, it is a subfolder of our own.
    """
    ours, folder = _folder(), str(option("jax_compilation_cache_dir") or "")
    if not (ours and folder and option("jax_enable_compilation_cache")):
        return None
    if "://" in folder:
        return None
    return Entries(folder if folder == ours else os.path.join(folder, "unzipflow"))


class Entries:
    """A folder of kernels, with the same `get` and `put` as JAX's own cache.

    It replaces JAX's cache, which writes in place, never replaces a damaged entry, and with a size
    limit cannot even read a read-only folder. Each file starts with a digest of the rest.
    """

    def __init__(self, folder: str) -> None:
        self._path = folder  # JAX reads this name

    def get(self, key: str) -> bytes | None:
        """The kernel stored under `key`, or None if it is missing or damaged."""
        path = os.path.join(self._path, key + _SUFFIX)
        try:
            with open(path, "rb") as file:
                digest, kernel = file.read(_DIGEST_BYTES), file.read()
        except OSError:
            return None
        with contextlib.suppress(OSError):
            os.utime(path)  # marks it as recently used
        return kernel if hashlib.sha256(kernel).digest() == digest else None

    def put(self, key: str, kernel: bytes) -> None:
        """Store `kernel` under `key`, whole or not at all."""
        path = os.path.join(self._path, key + _SUFFIX)
        partial = f"{path}.{os.urandom(6).hex()}"
        try:
            os.makedirs(self._path, 0o700, exist_ok=True)
            with open(partial, "wb") as file:
                file.write(hashlib.sha256(kernel).digest() + kernel)
            os.replace(partial, path)
            self._drop_least_used()
        except OSError:
            with contextlib.suppress(OSError):
                os.remove(partial)

    def _drop_least_used(self) -> None:
        entries = []
        for name in filter(_ENTRY.fullmatch, os.listdir(self._path)):
            path = os.path.join(self._path, name)
            with contextlib.suppress(OSError):  # another process may be trimming too
                status = os.stat(path)
                entries.append((status.st_mtime_ns, status.st_size, path))
        total = 0
        for count, (_, size, path) in enumerate(sorted(entries, reverse=True), 1):
            total += size
            if total > MOST_BYTES or count > MOST_ENTRIES:
                with contextlib.suppress(OSError):
                    os.remove(path)


class _EntriesForJax(Entries):
    """The entries that JAX is given. They step aside if the user later sets another folder."""

    def get(self, key: str) -> bytes | None:
        if option("jax_compilation_cache_dir") == self._path:
            return super().get(key)
        reset_cache()
        return None


def _folder() -> str:
    """The absolute path of our cache, or the empty string if there is to be none."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.join("~", ".cache")
    folder = os.path.expanduser(os.environ.get("UNZIPFLOW_CACHE", os.path.join(home, "unzipflow")))
    if not folder or folder.startswith("~"):  # turned off, or an account with no home
        return ""
    try:
        return os.path.abspath(folder)
    except OSError:  # the working folder is gone
        return ""


def _suggest(name: str, value: float | str) -> None:
    """Set one of JAX's options, unless the user has."""
    if name.upper() not in os.environ and option(name) == _JAX_DEFAULTS[name]:
        set_option(name, value)


def _writable(folder: str) -> bool:
    """Whether `folder` can be written to, or created if it does not exist."""
    while folder and not os.path.exists(folder) and folder != os.path.dirname(folder):
        folder = os.path.dirname(folder)
    return os.path.isdir(folder or ".") and os.access(folder or ".", os.W_OK)
