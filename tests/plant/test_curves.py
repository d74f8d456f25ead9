import pytest

from sunledger.errors import DescriptionError
from sunledger.plant.curves import CURVE_MODELS, UnitSpec
from sunledger.plant.description import Plant
from sunledger.plant.parsing import parse_plant

QUADRATIC = 'model = "quadratic", p0 = 0.00145, c_linear = 0.00393, c_square = 0.01718'
POINTS = 'model = "points", load_pct = {}, efficiency_pct = {}'
PIECEWISE = 'model = "piecewise", ac_kw = 6, ranges = [{}]'


def parse(*lines: str) -> Plant:
    text = "\n".join(['timezone = "UTC"', 'sources = [{ files = "inbox/*" }]', *lines])
    return parse_plant(text.encode(), "plant.toml")


def refusal(*lines: str) -> str:
    with pytest.raises(DescriptionError) as caught:
        parse(*lines)
    return str(caught.value)


def test_every_curve_model_is_read() -> None:
    plant = parse(
        f"curves.quadratic = {{ {QUADRATIC} }}",
        'curves.power_law = { model = "power_law", k0 = -0.005904, k1 = -2.003, k2 = 97.2 }',
        f"curves.piecewise = {{ {PIECEWISE.format('{ k1 = 0.9753, k2_w = -7.9462 }')} }}",
        f"curves.points = {{ {POINTS.format([10, 50, 100], [95, 98, 97.6])} }}",
        'curves.cec = { model = "cec", name = "Some inverter" }',
        'curves.ond = { model = "ond", file = "equipment/inverter.OND" }',
    )
    assert {name: type(curve) for name, curve in plant.curves.items()} == CURVE_MODELS


def test_topologies_and_their_keys_are_read() -> None:
    plant = parse(
        'built_as = "staged"\ndiscount_pct = 6\nlifetime_years = 20',
        f"curves.a = {{ {QUADRATIC} }}",
        'inverters = [{ ids = ["A", "B"], dc_bus = "east", curve = "a" }]',
        'topologies = [{ id = "staged", units = [{ ac_kw = 25, curve = "a" }, { ac_kw = 50 }], cost = 48600 }]',
    )
    (topology,) = plant.topologies
    assert topology.units == (UnitSpec(ac_kw=25, curve="a"), UnitSpec(ac_kw=50))
    assert (topology.staging, topology.cost) == ("rated", 48600)
    assert (plant.built_as, plant.discount_pct, plant.lifetime_years) == ("staged", 6, 20)
    assert plant.inverter_periods("B")[0].dc_bus == "east"


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ("p0 = 0.002", ": model is missing. Choose from: quadratic"),
        ('model = "quadratc"', ', model: "quadratc" is unknown. Did you mean "quadratic"?'),
        (QUADRATIC + ", c_squar = 1", ': unknown key "c_squar". Did you mean "c_square"?'),
        ('model = "quadratic", p0 = 0.002, c_linear = 0', ": c_square is missing"),
        ('model = "quadratic", p0 = -0.1, c_linear = 0, c_square = 0', ", p0: found -0.1"),
        ('model = "quadratic", p0 = 0.001, c_linear = -0.05, c_square = 0.01', "passes 100 %"),
        ('model = "quadratic", p0 = 0.145, c_linear = 0.393, c_square = 1.718', "not percent or watts"),
        ('model = "power_law", k0 = -0.04, k1 = -1.3, k2 = 101', "passes 100 %"),
        ('model = "power_law", k0 = -0.0004, k1 = -1.3, k2 = 0.985', "k0 and k2 are in percent"),
        (POINTS.format([10, 100], [95, 97]), ", load_pct: too few points (2)"),
        (POINTS.format([], []), ", load_pct: too few points (0)"),
        (POINTS.format([0.1, 0.5, 1], [95, 98, 97]), ", load_pct: the loads run from 0.1 to 1"),
        (POINTS.format([10, 50, 100], [0.95, 0.98, 0.97]), ", efficiency_pct: the efficiency is only 0.98 %"),
        (POINTS.format([10, 50, 100], [0.95, 98, 97]), ", efficiency_pct: 0.95 is no efficiency"),
        (POINTS.format([10, 50, 100], [95, 100.5, 97]), ", efficiency_pct: the efficiency passes 100 %"),
        (POINTS.format([10, 50, 100], [95, 98]), "one efficiency for each load"),
        (POINTS.format([10, 10, 50, 100], [95, 96, 98, 97]), "do not both rise"),
        (PIECEWISE.format("{ k1 = 97.5, k2_w = -8 }"), "passes 100 %"),
        (PIECEWISE.format("{ k1 = 0.0975, k2_w = -8 }"), "the efficiency is only"),
        (PIECEWISE.format("{ k1 = 0.97, k2_w = -8 }, { k1 = 0.98, k2_w = -9 }"), "from_w must be 0"),
        (PIECEWISE.format("{ k1 = 0.97, k2_w = -8 }, { from_w = 900, k1 = 0.98, k2_w = -400 }"), "do not meet"),
        (PIECEWISE.format("{ k1 = 0.97, k2 = -8 }"), ', range 1: unknown key "k2". Did you mean "k2_w"?'),
        ('model = "ond", file = "../inverter.OND"', ", file: "),
    ],
)
def test_a_bad_curve_is_named_with_its_key(keys: str, expected: str) -> None:
    message = refusal(f"curves.a = {{ {keys} }}")
    assert 'curve "a"' in message
    assert (f'curve "a"{expected}' if expected[0] in ":," else expected) in message


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ('[[curves]]\nmodel = "cec"', "write each as [curves.<id>]"),
        ('[curves]\nmodel = "cec"', "a table of its own"),
        ('defaults = { curve = "a" }', 'defaults, curve: "a" has no [curves.a] table'),
        ('topologies = [{ id = "measured", units = [{ ac_kw = 1 }] }]', 'topology 1, id: "measured" is reserved'),
        ('topologies = [{ id = "a", units = [] }]', "topology 1: units is empty"),
        ('topologies = [{ id = "a", units = [{ ac_kw = 0 }] }]', "topology 1, unit 1, ac_kw: found 0"),
        ('topologies = [{ id = "a", units = [{ ac_kw = 1 }], staging = "x" }]', "topology 1, staging: found 'x'"),
        ('built_as = "ms"\ntopologies = [{ id = "a", units = [{ ac_kw = 1 }] }]', 'built_as: "ms" is not the id'),
    ],
)
def test_a_bad_table_is_named(lines: str, expected: str) -> None:
    assert expected in refusal(lines)


def test_best_staging_refuses_too_many_kinds_of_unit() -> None:
    units = ", ".join(f"{{ ac_kw = {rating} }}" for rating in range(1, 12))
    assert "2048 sets" in refusal(f'topologies = [{{ id = "a", units = [{units}], staging = "best" }}]')


def test_a_plant_can_be_built_as_a_default_topology() -> None:
    assert parse('built_as = "ms"').built_as == "ms"


def test_all_problems_come_in_one_message() -> None:
    message = refusal(
        'curves.central = { model = "power_law", k0 = -0.04, k1 = -1.3, k2 = 101 }',
        'inverters = [{ id = "A", curve = "centrl" }, { id = "B", curve = "central" }]',
        'topologies = [{ id = "a", units = [{ ac_kw = 1, curve = "other" }] }, { id = "a", units = [{ ac_kw = 1 }] }]',
    )
    assert "4 problems" in message
    assert 'inverter 1, curve: "centrl" has no [curves.centrl] table. Did you mean "central"?' in message
    assert 'topology 1, unit 1, curve: "other"' in message
    assert 'topology 2, id: "a" is also the id of topology 1' in message
