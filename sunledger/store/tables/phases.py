"""Unbalance, distortion, voltage quality and the imbalance of the DC side."""

from sunledger.store.schema import DAY, DEVICE, MONTH, STARTED_AT, Column, Table

_OWNER = Column("device", "The device; NULL for the inverters together, where they are assigned to phases.", "text")
_SECONDS = Column("seconds", "The interval's length.", "int")
_VUF = Column("vuf_pct", "Voltage unbalance, negative over positive sequence: measured, or from the line voltages.")
_LVUR = Column("lvur_pct", "The largest deviation of a line-to-line voltage from their mean, over the mean.")
_PVUR = Column("pvur_pct", "The same of the line-to-neutral voltages.")
_DEVIATION = Column("current_deviation_pct", "The largest deviation of a phase current from their mean, over the mean.")
_CUF = Column(
    "cuf_pct", "Current unbalance, negative over positive sequence: measured, or from the magnitudes on three wires."
)
_LOADED = Column("loaded_h", "Hours above the minimum load.")
_COMPARED = Column("compared_h", "Hours of daylight in which both sides are known.")

PHASE_INDICATORS = Table(
    "phase_indicators",
    "Unbalance and distortion in each interval of up to an hour, and each second of a waveform. NULL where the "
    "readings do not support a figure: a missing phase, no voltage, or a current below the minimum load.",
    (
        _OWNER,
        STARTED_AT,
        _SECONDS,
        DAY,
        _VUF,
        _LVUR,
        _PVUR,
        _DEVIATION,
        _CUF,
        Column("current_n_a", "The neutral's current: measured, or from waveforms or the assigned inverters' powers."),
        Column("tpu_pct", "Total phase unbalance of the currents, harmonics included. The definition is derived."),
        Column("tpd_pct", "Total phase distortion: all phases' harmonic current over their fundamental."),
        Column("tdd_pct", "The most distorted phase's harmonic current over the rated current."),
        Column("flagged", "Whether the analyser flags the interval. It then counts in no day, week or event.", "bool"),
    ),
    derived=True,
)

PHASE_DAILY = Table(
    "phase_daily",
    "The daily means of phase_indicators, taken on rows about ten minutes apart, and the gates behind them.",
    (
        _OWNER,
        DAY,
        _VUF,
        _LVUR,
        _PVUR,
        _DEVIATION,
        _CUF,
        _LOADED,
        Column("unbalanced_h", "Those of them in which the currents' unbalance is over the threshold."),
        Column("min_current_a", "The minimum load: below this mean current there is no ratio of currents."),
        Column("rated_current_a", "As given, or from the inverter's ac_kw and its measured voltage."),
    ),
    hidden=(
        Column("min_voltage_v", "Below this line-to-neutral voltage there is no ratio of voltages."),
        Column("wires", "3 or 4 as given, else 0.", "int"),
    ),
)

PHASE_PROFILES = Table(
    "phase_profiles",
    "Each month's mean currents and their deviation, by hour of the day and by load. Weigh rows by loaded_h.",
    (
        _OWNER,
        MONTH,
        Column("hour", "Whole hours since local midnight.", "int"),
        Column("load_pct", "The middle of a tenth of the device's peak current in that month."),
        _LOADED,
        _DEVIATION,
        *(Column(f"current_l{line}_a", f"The mean current of L{line}.") for line in (1, 2, 3)),
    ),
)

PHASE_POWERS = Table(
    "phase_powers",
    "What the inverters feed into each phase, where single-phase ones are assigned to phases and all are known.",
    (
        STARTED_AT,
        _SECONDS,
        DAY,
        *(Column(f"power_l{line}_kw", f"The mean power into L{line}.") for line in (1, 2, 3)),
    ),
    hidden=(_DEVIATION, _CUF, Column("current_n_a", "The neutral's current, at grid_voltage_v.")),
)

VOLTAGE_QUALITY_WEEKLY = Table(
    "voltage_quality_weekly",
    "Each week's ten-minute values against their limits, following EN 50160.",
    (
        DEVICE,
        Column("week", "The local week's Monday.", "date"),
        Column("quantity", "voltage (its distance from the nominal), unbalance (VUF) or thd.", "text"),
        Column("limit_pct", "The limit."),
        Column("required_pct", "The share of the week's intervals that must be within it."),
        Column("intervals", "How many ten-minute intervals were judged.", "int"),
        Column("flagged_intervals", "How many were left out because the analyser flags them.", "int"),
        Column("coverage", "The judged intervals over all of the week's."),
        Column("within_pct", "The share of the judged intervals that are within the limit, on the worst phase."),
        Column("verdict", "pass or fail where the missing intervals cannot change it; else incomplete.", "text"),
    ),
)

INVERTER_IMBALANCE_DAILY = Table(
    "inverter_imbalance_daily",
    "Each inverter's power per kWp against the median of the other inverters in its plane.",
    (
        DEVICE,
        DAY,
        Column("side", "dc, or ac where one of them reports no DC.", "text"),
        Column("deviation_pct", "Its energy per kWp over theirs, less 100 %: negative where it made less."),
        _COMPARED,
    ),
)

STRING_IMBALANCE_DAILY = Table(
    "string_imbalance_daily",
    "Each string's or MPPT's current against the median of its inverter's others. Unused inputs have no rows.",
    (
        DEVICE,
        Column("string", "The string's name within its inverter.", "text"),
        DAY,
        Column("deviation_pct", "Its charge over theirs, less 100 %: negative where it carried less."),
        _COMPARED,
    ),
)

_RECORD_START = Column(
    "started_at", "The second of the record's first window, or of its first in these ten minutes.", "instant"
)

WAVEFORMS = Table(
    "waveforms",
    "Each waveform record's means over its steady windows; a long record has a row for each ten minutes.",
    (
        DEVICE,
        _RECORD_START,
        Column("windows", "How many windows of 10 or 12 cycles were measured.", "int"),
        Column("rate_hz", "Samples a second."),
        Column("highest_order", "The highest harmonic order that this rate shows, up to 50.", "int"),
        Column("frequency_hz", "The measured frequency."),
        *(
            Column(f"{kind}_{sequence}_{unit}", f"The {sequence} sequence of the fundamental {kind}, RMS per phase.")
            for kind, unit in (("voltage", "v"), ("current", "a"))
            for sequence in ("positive", "negative", "zero")
        ),
        Column("active_power_kw", "Active power, positive in the direction of the current probes."),
        Column("reactive_power_kvar", "The fundamental's reactive power, positive where the current lags."),
        Column("effective_power_kva", "IEEE 1459's effective apparent power."),
        Column("power_factor", "Active over effective power, with the sign of the active power."),
    ),
)

HARMONICS = Table(
    "harmonics",
    "The spectrum of each row of waveforms. Harmonic 1 is the phasor of the fundamental.",
    (
        DEVICE,
        _RECORD_START,
        Column("signal", "The channel, such as voltage_l1 or current_n.", "text"),
        Column("harmonic", "The order, from 1.", "int"),
        Column("rms", "Of the order's subgroup, in volts or amperes."),
        Column("fundamental_pct", "rms over that of order 1; NULL for the neutral."),
        Column("angle_deg", "Of its cosine, with the first channel's fundamental at 0. NULL if faint or unsteady."),
    ),
)

TABLES = (
    PHASE_INDICATORS,
    PHASE_DAILY,
    PHASE_PROFILES,
    PHASE_POWERS,
    VOLTAGE_QUALITY_WEEKLY,
    INVERTER_IMBALANCE_DAILY,
    STRING_IMBALANCE_DAILY,
    WAVEFORMS,
    HARMONICS,
)
