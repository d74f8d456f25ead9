"""Asset checks. One result speaks for all plants of a run, and names those that fail."""

from collections.abc import Mapping

import dagster as dg


def outcome(name: str, problems: Mapping[str, str], severity: dg.AssetCheckSeverity) -> dg.AssetCheckResult:
    return dg.AssetCheckResult(check_name=name, passed=not problems, severity=severity, metadata=dict(problems))
