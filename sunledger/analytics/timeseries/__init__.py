"""The time index, counters, energy from a device's signals, and its proration over month boundaries."""
