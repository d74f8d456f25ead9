"""Brings files and folders into a plant's inbox, without changing what is there."""

import filecmp
import shutil
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path

from sunledger.connectors import limits
from sunledger.connectors.reading import too_large
from sunledger.engine.folders import files_in
from sunledger.errors import WorkspaceError
from sunledger.store.workspace import Workspace


def find_files(workspace: Workspace, inbox: Path, given: Sequence[Path]) -> list[tuple[Path, Path]]:
    """Returns each file, with its path inside the inbox. Folders keep their shape, since their names may hold dates."""
    if absent := [str(path) for path in given if not (path.is_file() or path.is_dir())]:
        raise WorkspaceError(f"There is no file or folder {', '.join(absent)}. Nothing was added.")
    names = Counter(path.name for path in given)
    found = []
    for path in (path.absolute() for path in given):
        if path.is_dir():
            prefix = Path(path.resolve().name if len(given) > 1 else "")
            found += [(path / name, prefix / name) for name in _exports_in(workspace, path)]
        else:
            found.append((path, Path(path.parent.name if names[path.name] > 1 else "") / path.name))
    if not found:
        raise WorkspaceError(f"There are no files in {', '.join(map(str, given))}. Nothing was added.")
    for file in (file for file, _ in found if file.stat().st_size > limits.UNPACKED_BYTES):
        raise WorkspaceError(f"{file}: {too_large()} Nothing was added.")
    home, placed = inbox.resolve(), []
    for file, place in found:
        real, in_utf8 = file.resolve(), Path(str(place).encode(errors="replace").decode())
        placed.append((file, real.relative_to(home) if real.is_relative_to(home) else in_utf8))
    return placed


def _exports_in(workspace: Workspace, folder: Path) -> Iterator[str]:
    """A folder may hold the workspace itself, whose own files are no exports."""
    root, real = workspace.root, folder.resolve()
    own = (root / "plants", root / "profiles", workspace.store, workspace.reports, workspace.state, workspace.database)
    skipped = [path for path in own if path.is_relative_to(real) and path != real]
    for name in files_in(folder):
        if (folder / name).is_file() and not any((real / name).is_relative_to(path) for path in skipped):
            yield name


def copy_in(workspace: Workspace, file: Path, target: Path) -> Path | None:
    """Returns where the copy lies; None if the inbox holds these bytes under that name already."""
    stem, numbers = target.stem, count(2)
    while target.exists():
        if filecmp.cmp(file, target, shallow=False):
            return None
        target = target.with_stem(f"{stem} ({next(numbers)})")
    with workspace.replacing(target) as draft:
        shutil.copyfile(file, draft)
    return target
