"""The views losses_daily and losses_monthly: the stored column of each ledger line, turned into rows."""

from collections.abc import Collection

from sunledger.plant.losses import INVERTER_LOSSES, PLANT_LOSSES, UNPRICED


def _lines(table: str, device: str, period: str, losses: Collection[str]) -> str:
    names = ", ".join(f"'{loss}'" for loss in losses)
    energies = ", ".join(f"{loss}_kwh" for loss in losses)
    values = ", ".join("null" if loss in UNPRICED else f"{loss}_value" for loss in losses)
    return (
        f"select plant, {device} as device, {period}, unnest([{names}]) as loss, unnest([{energies}]) as kwh, "
        f"unnest([{values}]) as value from stored.{table}"
    )


def _view(grain: str, period: str) -> str:
    inverters = _lines(f"inverter_{grain}", "device", period, INVERTER_LOSSES)
    plant = _lines(f"plant_{grain}", "null", period, PLANT_LOSSES)
    return f"select plant, device, {period}, loss, kwh, value from ({inverters} union all {plant}) where kwh != 0"


LOSS_VIEWS = {"losses_daily": _view("daily", "day"), "losses_monthly": _view("monthly", "month")}
