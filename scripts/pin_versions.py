"""Prints constraints.txt: the installed version of everything that Sunledger and its tests depend on."""

from importlib.metadata import distribution

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name


def pins(name: str, extras: frozenset[str], seen: set[tuple[str, frozenset[str]]]) -> dict[str, str]:
    found: dict[str, str] = {}
    for needed in map(Requirement, distribution(name).requires or []):
        key = canonicalize_name(needed.name), frozenset(needed.extras)
        applies = needed.marker is None or any(needed.marker.evaluate({"extra": extra}) for extra in {"", *extras})
        if applies and key not in seen:
            seen.add(key)
            found |= {key[0]: distribution(needed.name).version} | pins(*key, seen)
    return found


if __name__ == "__main__":
    print("# The versions that are tested. `make constraints` writes this file from the installed ones.")
    for name, version in sorted(pins("sunledger", frozenset({"dev", "bench"}), set()).items()):
        print(f"{name}=={version}")
