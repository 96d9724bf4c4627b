"""The user's cache, whose entries appear whole or not at all."""

import os
import shutil
from collections.abc import Callable
from pathlib import Path

from filelock import FileLock, Timeout
from platformdirs import user_cache_path

from phimos.errors import ToolError

_LOCK_TIME_LIMIT_S = 1800


def cache_dir() -> Path:
    """`PHIMOS_CACHE`, or the platform's usual place."""
    return Path(os.environ.get("PHIMOS_CACHE") or user_cache_path("phimos")).absolute()


def cached_folder(name: str, fill: Callable[[Path], None], needs: str) -> Path:
    """The cache's folder `name`. One process fills it if the file `needs` is not in it."""
    folder = cache_dir() / name
    draft = folder.with_name(f"{folder.name}.draft")
    try:
        if not (folder / needs).is_file():
            folder.parent.mkdir(parents=True, exist_ok=True)
            with FileLock(f"{folder}.lock", timeout=_LOCK_TIME_LIMIT_S):
                if not (folder / needs).is_file():
                    for stale in (folder, draft):
                        shutil.rmtree(stale, ignore_errors=True)
                    draft.mkdir()
                    try:
                        fill(draft)
                        draft.rename(folder)
                    finally:
                        shutil.rmtree(draft, ignore_errors=True)
    except Timeout as error:
        raise ToolError(f"another process has held {error.lock_file} for too long") from error
    except OSError as error:
        raise ToolError(
            f"cannot write the cache {folder.parent}: {error.strerror}; "
            "set PHIMOS_CACHE to a folder that you can write"
        ) from error
    return folder
