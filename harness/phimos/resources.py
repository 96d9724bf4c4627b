"""Where the model's sources and libraries are, in a wheel or in a checkout."""

from pathlib import Path

_PACKAGE_DIR = Path(__file__).resolve().parent
_ROOT = _PACKAGE_DIR / "data" if (_PACKAGE_DIR / "data").is_dir() else _PACKAGE_DIR.parents[1]

VA_DIR = _ROOT / "va"
NETLISTS_DIR = _ROOT / "netlists"
