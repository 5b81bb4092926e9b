"""The entry point: signals, the last word on errors, and the exit code."""

import contextlib
import gc
import os
import resource
import signal
import sys
import time
from typing import NoReturn

_received: list[int] = []  # The signals so far. A 0 is added when the command ends, so that later ones are ignored.


class Interrupted(BaseException):
    """Ctrl-C or SIGTERM."""


class _WithoutPandas:
    """No command uses pandas, but pyarrow imports it if it can, which takes longer than a small run."""

    def find_spec(self, name: str, *_: object) -> None:
        if name == "pandas":
            raise ModuleNotFoundError("The command runs without pandas.", name=name)


def main() -> NoReturn:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Its threads cost time to start, and make a fork unsafe.
    if resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY:
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")  # Arrow's own would reserve all that is left.
    gc.set_threshold(500_000)  # Imports make many objects and no garbage. A child would copy the pages it scans.
    sys.meta_path.insert(0, _WithoutPandas())
    code = 1
    try:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, _interrupt)
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)  # A launcher may have left it ignored, which hides exit codes.
        code = _run()
        _received.append(0)
    except BaseException as error:
        if not _received:  # An import may have wrapped the interruption in another error.
            raise
        for note in getattr(error, "__notes__", ()):
            print(f"\ngrailmp: interrupted. {note}", file=sys.stderr)
    _exit(128 + _received[0] if _received[0] else code)


def _interrupt(number: int, frame: object) -> None:
    _received.append(number)
    if len(_received) == 1:  # A second signal must not cut the clean-up short.
        raise Interrupted


def _run() -> int:
    began = time.perf_counter()
    import warnings

    import click

    from grailmp.cli.group import group
    from grailmp.cli.messages import complain, show_note, show_warning
    from grailmp.support.advice import Interface
    from grailmp.support.errors import GrailError, GrailWarning, Note, OptionError, ReadingNote

    Interface.is_command = True
    warnings.simplefilter("always", GrailWarning)
    warnings.showwarning = show_warning
    Note.listener = show_note if os.isatty(2) else None
    ReadingNote.listener = show_note
    try:
        return int(group.main(prog_name="grailmp", standalone_mode=False, obj=began) or 0)
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "grailmp"
        complain(error, f"{error.format_message()}\nTry '{command} --help'.")
        return 2
    except GrailError as error:
        complain(error, str(error))
        return 2 if isinstance(error, OptionError) else 1
    except MemoryError as error:
        from grailmp.support.memory import shortage_from

        complain(error, str(shortage_from(error)))
    except OSError as error:
        complain(error, f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror or error}.")
    except ImportError as error:
        if _received:
            raise
        cause = str(error).strip().splitlines()[-1]
        reason = ", for want of memory" if "failed to map" in cause else ""
        complain(error, f"cannot load a library{reason}: {cause}")
    return 1


def _exit(code: int) -> NoReturn:
    """Leave at once: a kernel may still be running on another thread, and tearing numpy down takes time."""
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError, ValueError, AttributeError):
            stream.flush()
    if "multiprocessing.resource_tracker" in sys.modules:
        from grailmp.engine.processes.spawning import stop_helpers

        stop_helpers()
    os._exit(code)
