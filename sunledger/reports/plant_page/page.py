"""Puts a plant's page together, and its overview."""

import math
from dataclasses import fields
from typing import Any

import numpy as np

from sunledger.analytics.metering.cross_metering import MOST_LOSS
from sunledger.analytics.summaries.notes import NO_PR_REASONS
from sunledger.arrays import Columns
from sunledger.plant.incidents import Severity
from sunledger.plant.losses import LOST
from sunledger.reports.lines import LINES
from sunledger.reports.overview import STATES, Headline, Overview
from sunledger.reports.parts import dates, day_name, kwh, numbers
from sunledger.reports.plant_page.incident_list import ListedIncident, list_incidents
from sunledger.reports.plant_page.inverters import inverter_figures
from sunledger.reports.plant_page.power_curves import event_curves
from sunledger.reports.plant_page.report_periods import ReportPeriods
from sunledger.reports.plant_page.standing import actions_of, standing_of
from sunledger.reports.plant_page.sums import plant_figures
from sunledger.reports.rendering import render
from sunledger.reports.sections import SECTIONS
from sunledger.reports.sections.trust import rejected_files
from sunledger.reports.tables import PlantTables
from sunledger.store.workspace import Workspace

_CHARTED = (
    *("generated_kwh", "estimated_kwh", "delivered_kwh", "expected_kwh", "epi_energy_kwh", "whole_budget_kwh"),
    *("pr", "pr_25c", "coverage", *(f"{loss}_kwh" for loss in LOST)),
)
_YEAR_DAYS = 366


def build_page(workspace: Workspace, plant: str, silent_days: float) -> tuple[bytes, Overview]:
    """Returns a plant's page as HTML, and its overview."""
    tables = PlantTables(workspace, plant)
    calendar = ReportPeriods(tables)
    days, figures = plant_figures(tables, calendar)
    incidents, events, counts = list_incidents(tables, calendar)
    figures |= counts
    whole, recent = (_headline(calendar, figures, incidents, position) for position in (0, calendar.recent))
    actions = actions_of(tables, calendar, incidents, events, recent)
    why_no_pr = next((note["message"] for note in tables.notes if note["reason"] in NO_PR_REASONS), None)
    overview = Overview(
        name=tables.plant["name"],
        dc_kwp=tables.plant["dc_kwp"],
        currency=tables.plant["currency"],
        first_day=calendar.first.isoformat() if calendar.first else None,
        last_day=calendar.last.isoformat() if calendar.last else None,
        ended_at=tables.plant["ended_at"] and int(tables.plant["ended_at"].timestamp()),
        silent_days=silent_days,
        standing=standing_of(calendar, days, incidents, actions, recent),
        whole=whole,
        recent=recent,
        open_incidents=sum(incident.stands for incident in incidents),
        why_no_pr=why_no_pr if math.isnan(whole.pr) and not math.isnan(whole.generated_kwh) else None,
    )
    report = {
        "plant": _facts(tables),
        "lines": LINES,
        "periods": [
            {name: getattr(period, name) for name in ("id", "kind", "label", "first", "last", "span")}
            for period in calendar.periods
        ],
        # A long history would hide this month's trouble.
        "opens_on": recent.period if len(calendar.days) > _YEAR_DAYS else whole.period,
        "figures": _known(figures, 5),
        "days": dates(calendar.days),
        "daily": _known({name: days[name] for name in _CHARTED}, 3),
        "inverters": inverter_figures(tables, calendar, figures["daylight_h"]),
        "incidents": [incident.for_page() for incident in incidents],
        "events": [event.for_page() for event in events],
        "curves": event_curves(tables, calendar, events),
    }
    page = render(
        "plant.html",
        plant=tables.plant,
        facts=_subtitle(tables, calendar),
        as_of=f"At the end of the data, {day_name(calendar.last)}" if calendar.last else "",
        standing=overview.standing,
        state=STATES[overview.standing.state],
        actions=actions,
        sections=[build(tables) for build in SECTIONS],
        report=report,
    )
    return page, overview


def _subtitle(tables: PlantTables, calendar: ReportPeriods) -> str:
    size = tables.plant["dc_kwp"] and f"{round(tables.plant['dc_kwp'], 2):,.10g} kWp"
    return " · ".join(filter(None, (size, calendar.periods[0].span, f"times in {tables.plant['timezone']}")))


def _headline(calendar: ReportPeriods, figures: Columns, incidents: list[ListedIncident], position: int) -> Headline:
    period = calendar.periods[position]
    values = {field.name: float(figures[field.name][position]) for field in fields(Headline) if field.type is float}
    grave = (incident for incident in incidents if incident.severity != Severity.INFO and position in incident.periods)
    gravest = ""
    if first := next(grave, None):
        cost = None if first.lost_kwh is None else f"{kwh(first.lost_kwh)} kWh"
        gravest = ", ".join(filter(None, (first.heading, first.when, cost)))
    return Headline(period.id, period.span, gravest_incident=gravest, **values)


def _known(columns: Columns, digits: int) -> dict[str, list[Any]]:
    return {name: numbers(values, digits) for name, values in columns.items() if not np.isnan(values).all()}


def _facts(tables: PlantTables) -> dict[str, Any]:
    """What the page's sentences need that no period changes."""
    audit, sources = tables.rows("meter_audit"), tables.rows("inverter_models")["array_loss_source"]
    return {
        **{name: tables.plant[name] for name in ("timezone", "currency", "dc_kwp")},
        "most_network_loss": MOST_LOSS,
        "has_tariff": tables.plant["tariff"] is not None,
        "has_budget": not np.isnan(tables.rows("plant_monthly")["budget_kwh"]).all(),
        "is_calibrated": bool((~np.isin(sources, ("given", "assumed"))).any()),
        "suspect_months": [day[:7] for day in dates(audit["month"][audit["verdict"] == "suspect"])],
        "rejected_files": len(rejected_files(tables)),
    }
