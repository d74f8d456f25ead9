"""Which files of a folder count."""

import os
from pathlib import Path

PROFILES = "profiles"  # The workspace's folder of the user's own formats.

_LITTER = ("thumbs.db", "desktop.ini")
_PARTIAL = (".part", ".partial", ".crdownload", ".filepart")


def is_export_name(name: str) -> bool:
    """Returns false for a hidden file, a spreadsheet's lock file, or a download under way."""
    return not name.startswith((".", "~$")) and name.lower() not in _LITTER and not name.lower().endswith(_PARTIAL)


def files_in(folder: Path) -> list[str]:
    """Returns the paths of the files below a folder, in order. Links are followed once."""
    found, visited = [], set()
    for directory, folders, names in os.walk(folder, followlinks=True):
        real = os.path.realpath(directory)
        if real in visited:
            folders.clear()
            continue
        visited.add(real)
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        prefix = Path(directory).relative_to(folder).as_posix()
        found += [name if prefix == "." else f"{prefix}/{name}" for name in filter(is_export_name, names)]
    return sorted(found)
