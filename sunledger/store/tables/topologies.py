"""Efficiency curves, and measured output beside the modelled topologies."""

from sunledger.store.schema import DAY, MONTH, Column, Table

_TOPOLOGY = Column("topology", "A topology's id, or measured for the plant itself.", "text")
_ENERGIES = (
    Column("dc_kwh", "The same for all: measured where valid and unclipped, else modelled."),
    Column("ac_kwh", "What the topology makes of it."),
    Column("efficiency", "ac_kwh over dc_kwh, so clipping lowers it."),
    Column("clipped_kwh", "The further AC that it would have made with no limit."),
    Column("measured_dc_share", "The share of dc_kwh that is measured."),
)
_SAME = "Outages, curtailments and gaps are left out for all alike."

INVERTER_CURVES = Table(
    "inverter_curves",
    "Every efficiency curve: those in plant.toml, each inverter's fits, and, with neither curve nor device, "
    "the plant's own, which topologies use where they name none. Loads are DC power over the AC rating.",
    (
        Column("curve", "Its id in plant.toml.", "text"),
        Column("device", "The inverter that it is fitted to, or assumed for.", "text"),
        Column("first_day", "The from of that inverter's period, if it has one.", "date"),
        Column("source", "given, fitted or assumed.", "text"),
        Column("model", "quadratic, power_law, piecewise, points, cec or ond.", "text"),
        Column("p0", "Quadratic: the loss with no load."),
        Column("c_linear", "Quadratic: the loss in proportion to output."),
        Column("c_square", "Quadratic: the loss in proportion to its square."),
        Column("k0", "Power law: the factor in efficiency % = k0 × load ^ k1 + k2."),
        Column("k1", "Power law: the exponent."),
        Column("k2", "Power law: the constant."),
        Column("r_squared", "Of the fit, in efficiency. Noisy measurements of a flat curve give little."),
        Column("rmse", "Of the fit, in efficiency."),
        Column("point_count", "The points that the fit kept.", "int"),
        Column("low_load", "The least load that its data covers."),
        Column("high_load", "The greatest."),
        Column("european_efficiency", "The European weighted efficiency."),
        Column("cec_efficiency", "The CEC weighted efficiency."),
        Column("is_extrapolated", "Whether those two draw on loads beyond its data.", "bool"),
    ),
)

TOPOLOGY_DAILY = Table(
    "topology_daily",
    f"The plant and each topology by day. {_SAME}",
    (_TOPOLOGY, DAY, *_ENERGIES, Column("sky", "clear, mixed or cloudy; NULL if the day cannot be classed.", "text")),
)
TOPOLOGY_MONTHLY = Table(
    "topology_monthly", f"The plant and each topology by month. {_SAME}", (_TOPOLOGY, MONTH, *_ENERGIES)
)

TOPOLOGY_UNITS = Table(
    "topology_units",
    "How each modelled unit would have been used, by month.",
    (
        Column("topology", "The topology's id.", "text"),
        MONTH,
        Column("unit", "Its position in the topology, from 1.", "int"),
        Column("ac_kw", "Its rating."),
        Column("running_h", "The hours in which it runs."),
        Column("starts", "How often it starts, with no hysteresis and at the step of the data.", "int"),
    ),
)

TOPOLOGY_FIT = Table(
    "topology_fit",
    "One row for each plant: the topology that it behaves as, over its last twelve months with DC.",
    (
        Column("verdict", "That topology's id, or cannot_tell.", "text"),
        Column("evidence", "Why, in words.", "text"),
        Column("built_as", "The topology that plant.toml declares.", "text"),
        Column("day_count", "The days that it rests on.", "int"),
        Column("low_load_efficiency", "Measured between 2 and 10 % load."),
        Column("low_load_efficiency_low", "The lower end of its 95 % interval."),
        Column("low_load_efficiency_high", "The upper end."),
    ),
)

TABLES = (INVERTER_CURVES, TOPOLOGY_DAILY, TOPOLOGY_MONTHLY, TOPOLOGY_UNITS, TOPOLOGY_FIT)
