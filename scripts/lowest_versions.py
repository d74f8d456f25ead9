"""Prints each dependency that pyproject.toml declares, pinned to its lowest version."""

import tomllib
from pathlib import Path

if __name__ == "__main__":
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    print("\n".join(dependency.replace(">=", "==") for dependency in project["dependencies"]))
