"""Starting the command, and turning its end into an exit status."""

import os
import signal
import sys
import threading
import traceback
import warnings
from collections.abc import Sequence

from experiments.results import discard_unfinished

INTERRUPTED = 130


def main() -> None:
    """The entry point.

    The work runs in a thread, because the main thread hears Ctrl-C only between Python
    statements, and compiling is one long statement.
    """
    status = [1]
    try:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        # JAX would otherwise take most of a GPU for a run that needs a few megabytes.
        os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")
        for stream in (sys.stdout, sys.stderr):
            stream.reconfigure(errors="replace")  # type: ignore[union-attr]
        warnings.formatwarning = lambda message, *_, **__: f"unzipflow: {message}\n"
        threading.stack_size(64 * 2**20)
        worker = threading.Thread(target=lambda: status.append(execute(sys.argv[1:])), daemon=True)
        worker.start()
        while worker.is_alive():
            worker.join(0.2)
        sys.stdout.flush()
    except KeyboardInterrupt:
        discard_unfinished()
        show_cursor = "\x1b[?25h\n" * sys.stderr.isatty()
        os.write(2, f"{show_cursor}Interrupted.\n".encode())
        status.append(INTERRUPTED)
    except BrokenPipeError:
        pass
    sys.stderr.flush()
    # Everything is on disk by now. Tearing JAX down takes longer than a short run does.
    os._exit(status[-1])


def execute(arguments: Sequence[str]) -> int:
    """Run one command in this process: 0 done, 1 failed or disagreed, 2 bad input."""
    import cyclopts

    from ._commands import app

    try:
        return app(list(arguments), exit_on_error=False, print_error=False) or 0
    except cyclopts.CycloptsError as error:
        return _complain(f"{str(error).strip()} See --help.", 2)
    except ValueError as error:
        return _complain(str(error), 2)
    except BrokenPipeError:
        return 0
    except MemoryError:
        return _complain("There is not enough memory. Use a smaller n or grid.", 1)
    except Exception as error:
        if os.environ.get("UNZIPFLOW_DEBUG"):
            traceback.print_exc()
        expected = type(error).__name__ in ("FlowError", "WriteError")
        hint = "Set UNZIPFLOW_DEBUG=1 for the traceback."
        return _complain(str(error) if expected else f"{type(error).__name__}: {error}. {hint}", 1)


def _complain(message: str, status: int) -> int:
    print(f"unzipflow: {' '.join(message.split())}", file=sys.stderr)
    return status
