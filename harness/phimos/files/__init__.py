"""Reading files as people save them, and writing files so that nothing is lost."""

from phimos.files.documents import parse_json, parse_toml
from phimos.files.fields import Fields
from phimos.files.folder import write_folder
from phimos.files.outputs import check_outputs, is_report, write_atomic
from phimos.files.text import read_text, readable

__all__ = [
    "Fields",
    "check_outputs",
    "is_report",
    "parse_json",
    "parse_toml",
    "read_text",
    "readable",
    "write_atomic",
    "write_folder",
]
