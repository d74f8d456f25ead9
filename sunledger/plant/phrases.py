"""How messages and pages name devices and counts."""

from collections.abc import Collection


def named(device: str, kind: str = "device") -> str:
    """Returns a device's name for a sentence, with its kind before a bare number.

    A bare number does not read as a name. `kind` is that of `devices`.
    """
    return device if any(map(str.isalpha, device)) else f"{'sensor' if kind == 'weather' else kind} {device}"


def in_order(names: Collection[str]) -> list[str]:
    """Returns the distinct names sorted. Shorter numbers come first, so that 2 stands before 10."""
    return sorted(set(names), key=lambda name: (len(name) if name.isdigit() else 0, name))


def some(names: Collection[str]) -> str:
    """Returns a few names in order, and how many more there are."""
    listed = in_order(names)
    return ", ".join(listed) if len(listed) <= 4 else f"{', '.join(listed[:3])} and {len(listed) - 3} more"


def counted(count: float, noun: str) -> str:
    """Returns the rounded count with its noun, such as "1 day" or "1,200 days"."""
    return f"{count:,.0f} {noun}{'s' * (round(count) != 1)}"
