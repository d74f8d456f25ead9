"""Vendors' tables, each described by a TOML profile in this folder. docs/reference/formats.md explains the keys."""

from sunledger.connectors.profiles.loading import built_in_profiles, parse_profile
from sunledger.connectors.profiles.model import Profile

__all__ = ["Profile", "built_in_profiles", "parse_profile"]
