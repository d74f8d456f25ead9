"""Files that are read together with another one, which may arrive earlier or later."""

from pathlib import PurePosixPath


def companions_of(name: str) -> list[str]:
    """Returns the paths of the files that this one needs, or is better read with. Their case does not matter."""
    path = PurePosixPath(name)
    suffix = path.suffix.lower()
    if suffix == ".js" and path.name.lower() != "base_vars.js":
        return [str(path.with_name("base_vars.js"))]
    other = {".cfg": ".dat", ".dat": ".cfg", ".hdr": ".cfg", ".inf": ".cfg"}.get(suffix)
    return [str(path.with_suffix(other))] if other else []
