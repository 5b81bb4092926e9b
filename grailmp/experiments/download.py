"""Fetching benchmark graphs: checked, unpacked member by member, and never left half written."""

import gzip
import hashlib
import http.client
import tarfile
import tempfile
import urllib.request
import zlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path, PurePosixPath
from typing import IO

from grailmp.experiments.catalog import Archive
from grailmp.support.errors import OptionError, RunError, warn
from grailmp.support.files import atomic_file, writing

_PIECE = 1 << 20
_TIMEOUT_SECONDS = 30


def select(names: Sequence[str], archives: Sequence[Archive]) -> list[tuple[Archive, list[str]]]:
    """The members that the names ask for. A graph goes by its short name or its file's, and an archive by its own."""
    wanted: dict[str, list[str]] = {}
    for name in names:
        for file, member in _members_called(name, archives):
            members = wanted.setdefault(file, [])
            if member not in members:
                members.append(member)
    return [(archive, wanted[archive.file]) for archive in archives if archive.file in wanted]


def _members_called(name: str, archives: Sequence[Archive]) -> list[tuple[str, str]]:
    """Each comes after the file of its archive. A graph's exact short name rules out the looser matches."""
    exact = [(archive.file, archive.members[name]) for archive in archives if name in archive.members]
    if exact:
        return exact
    found = []
    for archive in archives:
        for short, member in archive.members.items():
            if _bare(name) in (_bare(short), _bare(archive.file), _bare(PurePosixPath(member).name)):
                found.append((archive.file, member))
    if not found:
        raise OptionError(f'there is no graph called "{name}". See `grailmp download --list`.')
    return found


def fetch(
    archive: Archive, members: list[str], folder: Path, addresses: Sequence[str], progress: Callable[[int], None]
) -> Iterator[tuple[Path, bool]]:
    """Each member's file, and whether it is new."""
    paths = {member: folder / PurePosixPath(member).name for member in members}
    missing = {member: path for member, path in paths.items() if not path.is_file()}
    yield from ((path, False) for member, path in paths.items() if member not in missing)
    if not missing:
        return
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder) as packed:
            _download(archive, addresses, packed, progress)
            for member, path in missing.items():
                packed.seek(0)
                try:
                    _unpack(archive, packed, member, path)
                except (tarfile.TarError, gzip.BadGzipFile, zlib.error, EOFError) as error:
                    raise RunError(f"{archive.file} is damaged: {error}.") from None
                yield path, True


def _bare(name: str) -> str:
    return name.lower().removesuffix(".gz").removesuffix(".tar").removesuffix(".gra").removesuffix(".scc")


def _download(archive: Archive, addresses: Sequence[str], packed: IO[bytes], progress: Callable[[int], None]) -> None:
    """Fill `packed` from the first address that gives the right file."""
    failures = []
    for address in addresses:
        url = f"{address.rstrip('/')}/{archive.file}"
        packed.seek(0)
        packed.truncate()
        try:
            sha256 = _receive(url, packed, progress)
        except (OSError, ValueError, http.client.HTTPException) as error:
            failures.append(f"{url}: {error}")
            continue
        if archive.sha256 is None:
            warn(f"no checksum is known for {archive.file}, so it is not verified. Its SHA-256 is {sha256}.")
            return
        if sha256 == archive.sha256:
            return
        failures.append(f"{url}: wrong checksum: its SHA-256 is {sha256}, not {archive.sha256}")
    raise RunError("\n".join([f"cannot download {archive.file}.", *failures]))


def _receive(url: str, packed: IO[bytes], progress: Callable[[int], None]) -> str:
    """Write what is at the address to `packed`, and return its SHA-256."""
    digest = hashlib.sha256()
    with urllib.request.urlopen(url, timeout=_TIMEOUT_SECONDS) as response:
        while piece := response.read(_PIECE):
            packed.write(piece)
            digest.update(piece)
            progress(packed.tell())
        if getattr(response, "length", 0):
            raise OSError("the connection ended before the file did")
    return digest.hexdigest()


def _unpack(archive: Archive, packed: IO[bytes], member: str, path: Path) -> None:
    if member == archive.file:
        with gzip.open(packed) as graph:  # It stays packed, and is read only to see that it is whole.
            while graph.read(_PIECE):
                pass
        packed.seek(0)
        _copy(packed, path)
        return
    with tarfile.open(fileobj=packed) as tar:
        entry = next((entry for entry in tar if entry.isfile() and entry.name.removeprefix("./") == member), None)
        content = None if entry is None else tar.extractfile(entry)
        if content is None:
            raise RunError(f"{archive.file} does not hold {member}.")
        _copy(content, path)


def _copy(content: IO[bytes], path: Path) -> None:
    with atomic_file(path) as file:
        while piece := content.read(_PIECE):
            file.write(piece)
