"""What a run finds out about one plant. It is the same record whichever process does the work."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Rejection:
    """A file in an inbox that cannot be read."""

    path: str  # From the workspace's folder.
    reason: str

    def __str__(self) -> str:
        return f"{self.path}: {self.reason}"


@dataclass(frozen=True)
class FetchFailure:
    """A remote inbox that did not deliver."""

    address: str
    reason: str
    source: str | None = None  # Where the description names it.

    @property
    def subject(self) -> str:
        """The address, with its source."""
        return f"{self.address} ({self.source})" if self.source else self.address

    def __str__(self) -> str:
        return f"{self.subject}: {self.reason}"


@dataclass
class Outcome:
    failure: str | None = None  # Why the plant was stopped.
    warnings: list[str] = field(default_factory=list)
    rejections: list[Rejection] = field(default_factory=list)
    fetch_failures: list[FetchFailure] | None = None  # None unless all its servers were asked.
    has_unopened_file: bool = False  # The next run may be able to open it, though nothing shows a change.
    new_files: int = 0
    metadata: dict[str, dict[str, int | str]] = field(default_factory=dict)  # By stage: what it did.
    checks: dict[str, str] = field(default_factory=dict)  # By check made: its problem, or "" if it passed.
