"""What a written page holds, without a browser."""

import json
import re

from sunledger.reports.pages import page_path

MARKUP = "<img src=x onerror=alert(1)></script><b>"


def report_of(site):
    page = page_path(site.workspace, site.plant).read_text(encoding="utf-8")
    return json.loads(re.search(r'id="report">(.*?)</script>', page)[1])


def period_figures(site):
    """By period and name. An unknown figure is left out."""
    report = report_of(site)
    return {
        period["id"]: {name: values[at] for name, values in report["figures"].items() if values[at] is not None}
        for at, period in enumerate(report["periods"])
    }


def curve_of(site, title):
    """The curve of the first event with this title, and its lines by role."""
    report = report_of(site)
    position = [event["title"] for event in report["events"]].index(title)
    curve = json.loads(report["curves"][str(position)])
    return curve, {line["role"]: line for line in curve["lines"]}
