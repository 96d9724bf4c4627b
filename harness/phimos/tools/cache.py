"""The user's cache, whose entries appear whole or not at all, and are checked before each use."""

import json
import os
import shutil
import warnings
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path

from platformdirs import user_cache_path

from phimos.errors import PhimosWarning, ToolError

_LOCK_TIME_LIMIT_S = 1800
_CHECKSUMS = ".checksums-1.json"


def cache_dir() -> Path:
    """`PHIMOS_CACHE`, or the platform's usual place."""
    return Path(os.environ.get("PHIMOS_CACHE") or user_cache_path("phimos")).absolute()


def cached_folder(name: str, fill: Callable[[Path], None], needs: str) -> Path:
    """The cache's folder `name`, with the file `needs`. One process fills it unless it is whole."""
    folder = cache_dir() / name
    if not _is_whole(folder, needs):
        with _locked(folder):
            if not _is_whole(folder, needs):
                _make(folder, fill, needs)
    return folder


def remove_damaged_entries() -> None:
    """Check the whole cache. What is removed is made again when it is next needed."""
    for pattern in ("*", "*/*"):
        for folder in [path.parent for path in cache_dir().glob(f"{pattern}/{_CHECKSUMS}")]:
            if folder.suffix != ".draft" and not _is_whole(folder):
                with _locked(folder):
                    if not _is_whole(folder):
                        _remove_if_damaged(folder)


def _make(folder: Path, fill: Callable[[Path], None], needs: str) -> None:
    _remove_if_damaged(folder)
    draft = folder.with_name(f"{folder.name}.draft")
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir()
    try:
        fill(draft)
        _record(draft)
        shutil.rmtree(folder, ignore_errors=True)
        draft.rename(folder)
    except ToolError:
        # Earlier releases kept no checksums. A tool that they fetched must outlive the network.
        if not (folder / needs).is_file():
            raise
        _record(folder)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _remove_if_damaged(folder: Path) -> None:
    if (folder / _CHECKSUMS).exists():
        warnings.warn(f"{folder} was damaged, and is made again", PhimosWarning, stacklevel=2)
        shutil.rmtree(folder)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    # Slow to import, and not needed while the cache is warm
    from filelock import FileLock, Timeout

    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(f"{folder}.lock", timeout=_LOCK_TIME_LIMIT_S):
            yield
    except Timeout as error:
        raise ToolError(f"another process has held {error.lock_file} for too long") from error
    except OSError as error:
        raise ToolError(
            f"cannot write the cache {folder.parent}: {error.strerror}; "
            "set PHIMOS_CACHE to a folder that you can write"
        ) from error


def _record(folder: Path) -> None:
    files = [path for path in folder.rglob("*") if path.is_symlink() or path.is_file()]
    checksums = {str(path.relative_to(folder)): _checksum(path) for path in files}
    (folder / _CHECKSUMS).write_text(json.dumps(checksums), encoding="ascii")


def _is_whole(folder: Path, needs: str = _CHECKSUMS) -> bool:
    try:
        checksums = json.loads((folder / _CHECKSUMS).read_bytes())
        is_same = all(_checksum(folder / name) == each for name, each in checksums.items())
        return is_same and (folder / needs).is_file()
    except (OSError, ValueError, AttributeError):
        return False


def _checksum(path: Path) -> str:
    if path.is_symlink():
        return str(path.readlink())
    status = path.stat()
    return f"{status.st_size} {_crc(path, status.st_ino, status.st_ctime_ns):08x}"


@lru_cache(maxsize=4096)
def _crc(path: Path, *_version: int) -> int:
    return zlib.crc32(path.read_bytes())
