"""Open files that can follow an object into a child process, and files that appear only when complete."""

from __future__ import annotations

import contextlib
import errno
import os
import select
import stat
from collections.abc import Iterable, Iterator
from typing import IO, TYPE_CHECKING, Any, TypeAlias

from grailmp.support.errors import OptionError, RunError

if TYPE_CHECKING:
    from grailmp.support.memory import Bytes

PathLike: TypeAlias = str | os.PathLike[str]
STANDARD_STREAM = "-"
# These file systems refuse a write at once if there is no room for it.
_LOCAL_SYSTEMS = (b"ext2", b"ext3", b"ext4", b"xfs", b"btrfs", b"f2fs", b"zfs", b"tmpfs", b"overlay")


def check_path(name: str, path: Any, advice: str = "") -> str:
    if not isinstance(path, (str, bytes, os.PathLike)):
        raise OptionError(f"{name} must be a path, not a {type(path).__name__}.{advice}")
    if "\0" in (text := os.fsdecode(path)):
        raise OptionError(f"{name} holds a null character, which no path can.")
    return text


class Descriptor:
    """Owns a file descriptor. Pickled for a child that is starting, it arrives as a duplicate."""

    def __init__(self, fd: int) -> None:
        self._fd = fd

    def fileno(self) -> int:
        return self._fd

    def close(self, close: Any = os.close) -> None:  # bound early: `os` may be gone when the interpreter exits
        fd = self._fd
        self._fd = -1
        if fd >= 0:
            close(fd)

    def __del__(self) -> None:
        """An owner that writes has called `confirm_writes`, so a failure here would only print a traceback."""
        try:  # noqa: SIM105, as `contextlib` too may be gone
            self.close()
        except OSError:
            pass

    def __reduce__(self) -> tuple[Any, ...]:
        from multiprocessing.reduction import DupFd

        return _adopt, (DupFd(self._fd),)

    def is_regular(self) -> bool:
        return stat.S_ISREG(os.fstat(self._fd).st_mode)

    def is_ready(self, event: int = select.POLLIN, milliseconds: int | None = 0) -> bool:
        poller = select.poll()
        poller.register(self._fd, event)
        return bool(poller.poll(milliseconds))

    def read(self, size: int) -> bytes:
        """What has arrived, waiting only for the first byte, even if another program made the file non-blocking."""
        while True:
            try:
                return os.read(self._fd, size)
            except BlockingIOError:
                self.is_ready(select.POLLIN, None)

    def write(self, data: Bytes, offset: int | None = None) -> None:
        """Write all of `data`."""
        rest = memoryview(data)
        while rest:
            try:
                written = os.write(self._fd, rest) if offset is None else os.pwrite(self._fd, rest, offset)
            except BlockingIOError:
                self.is_ready(select.POLLOUT, None)
                continue
            rest = rest[written:]
            if offset is not None:
                offset += written

    def confirm_writes(self) -> None:
        """Raise the failure of any earlier write. NFS, for one, may report a full quota only at `fsync` or `close`.

        A local disk is not waited for, which would double the time of writing. The file stays open, and locked.
        """
        if self.is_regular() and not _is_local(os.fstat(self._fd).st_dev):
            try:
                os.fsync(self._fd)
            except OSError as error:
                if error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS):  # These say that it has no fsync.
                    raise
        os.close(os.dup(self._fd))


def _is_local(device: int) -> bool:
    """False if the kind of the device's file system cannot be found out."""
    number = b"%d:%d" % (os.major(device), os.minor(device))
    with contextlib.suppress(OSError), open("/proc/self/mountinfo", "rb") as mounts:
        for mount in mounts:
            place, _, system = mount.partition(b" - ")
            if place.split()[2] == number:
                return system.split()[0] in _LOCAL_SYSTEMS
    return False


def ready_to_read(fds: Iterable[int], seconds: float) -> list[int]:
    """Those that have data or have ended, after waiting at most `seconds` for the first."""
    poller = select.poll()
    for fd in fds:
        poller.register(fd, select.POLLIN)
    return [fd for fd, _ in poller.poll(1000 * seconds)]


def _adopt(duplicate: Any) -> Descriptor:
    return Descriptor(duplicate.detach())


@contextlib.contextmanager
def writing(path: PathLike) -> Iterator[None]:
    """Turn a failure to write into an error that names the file. A closed pipe is left for the caller."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        name = "standard output" if path == STANDARD_STREAM else os.fspath(path)
        raise RunError(f"cannot write {name}: {error.strerror}.") from None


def refuse_overwriting(output: PathLike, inputs: Iterable[PathLike | Descriptor]) -> None:
    for path in inputs:
        with contextlib.suppress(OSError):
            written = os.fstat(1) if output == STANDARD_STREAM else os.stat(output)
            read = _stat_of_input(path)
            if stat.S_ISREG(written.st_mode) and os.path.samestat(written, read):
                name = "standard output" if output == STANDARD_STREAM else os.fspath(output)
                raise OptionError(f"{name} is also an input, and writing would destroy it. Name another file.")


def _stat_of_input(path: PathLike | Descriptor) -> os.stat_result:
    if isinstance(path, Descriptor):
        return os.fstat(path.fileno())
    return os.fstat(0) if path == STANDARD_STREAM else os.stat(path)


def open_directly(path: PathLike) -> Descriptor | None:
    """Standard output, a device or a pipe, which cannot be replaced. None for a regular file or a new one."""
    if path in (STANDARD_STREAM, "/dev/stdout", "/dev/stderr"):
        return Descriptor(os.dup(2 if path == "/dev/stderr" else 1))
    try:
        mode = os.stat(path).st_mode
    except FileNotFoundError:
        return None
    file = Descriptor(os.open(path, os.O_WRONLY | os.O_APPEND))  # also finds out if it is read-only
    return None if stat.S_ISREG(mode) and not os.fspath(path).startswith("/dev/fd/") else file


def replace_keeping_mode(finished: str, path: str) -> None:
    with contextlib.suppress(FileNotFoundError):
        os.chmod(finished, stat.S_IMODE(os.stat(path).st_mode))
    os.replace(finished, path)


@contextlib.contextmanager
def atomic_file(path: PathLike) -> Iterator[Descriptor]:
    """A file that takes the place of `path` when the block ends well, and leaves no trace otherwise."""
    with writing(path):
        if direct := open_directly(path):
            with contextlib.closing(direct):
                yield direct
                direct.confirm_writes()
            return
        final = os.path.realpath(path)
        draft = os.path.join(os.path.dirname(final), f".grailmp-{os.urandom(6).hex()}")
        try:
            with contextlib.closing(_nameless(draft) or _named(draft)) as file:
                yield file
                file.confirm_writes()
                if not os.path.exists(draft):
                    _give_name(file, draft)
            replace_keeping_mode(draft, final)
        finally:
            with contextlib.suppress(OSError):
                os.unlink(draft)


def temporary_file_beside(path: PathLike) -> IO[bytes]:
    """It lies in the folder of an output file if it can, since the usual folder may be small."""
    import tempfile

    folder = os.path.dirname(os.path.realpath(path))
    is_usable = path != STANDARD_STREAM and os.access(folder, os.W_OK) and not folder.startswith(("/dev", "/proc"))
    with writing("a temporary file"):
        return tempfile.TemporaryFile(dir=folder if is_usable else None)


def _nameless(draft: str) -> Descriptor | None:
    """On Linux a draft needs no name until it is complete, so that even SIGKILL leaves nothing."""
    with contextlib.suppress(AttributeError, OSError):
        if os.path.isdir("/proc/self/fd"):
            return Descriptor(os.open(os.path.dirname(draft), os.O_TMPFILE | os.O_WRONLY, 0o666))
    return None


def _named(draft: str) -> Descriptor:
    return Descriptor(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666))


def _give_name(file: Descriptor, name: str) -> None:
    with contextlib.closing(Descriptor(os.open("/proc/self/fd", os.O_RDONLY))) as descriptors:
        os.link(str(file.fileno()), name, src_dir_fd=descriptors.fileno())
