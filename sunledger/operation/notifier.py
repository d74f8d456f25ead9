"""Sends alerts through Apprise, and keeps each until every receiver has it."""

import hashlib
import logging
import os
import time
from contextlib import suppress
from pathlib import Path

from sunledger.operation.last_run import state_path
from sunledger.operation.news import Message, SentLog
from sunledger.store.records import dump, load_or
from sunledger.store.workspace import Workspace

ALERTS_VARIABLE = "SUNLEDGER_ALERTS"
WORKSPACE = ".workspace"
"""Stands for a plant in alerts that concern none. No plant's name begins with a dot."""
RETRY_SECONDS: float = 2
_MOST_KEPT = 100
_CUT_TITLE, _CUT_BODY = 100, 400
"""Characters, for a receiver whose limit Apprise does not know."""
_SEE_STATUS = "See `sunledger status`."
_STAND_IN = "Sunledger: an alert was refused", f"This receiver did not take an alert. {_SEE_STATUS}"
"""It has nothing to object to, so it tells a receiver that refuses one message from one that is down."""


def _path(workspace: Workspace, plant: str) -> Path:
    return state_path(workspace, "alerts", plant)


def load_sent_log(workspace: Workspace, plant: str) -> SentLog:
    """Returns what has been sent of a plant, and what waits."""
    return load_or(_path(workspace, plant), SentLog, SentLog())


class Notifier:
    """For one run. The URLs hold secrets, so messages name them by position and the outbox by a short digest."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self.urls = list(dict.fromkeys(os.environ.get(ALERTS_VARIABLE, "").split()))
        self._down: set[int] = set()
        """By position. A receiver that failed is left alone for the rest of the run, which keeps the order."""
        self.warnings: list[str] = []

    def deliver(self, plant: str, sent: SentLog) -> int:
        """Returns the number of messages that have reached everyone."""
        del sent.outbox[:-_MOST_KEPT]
        self._save(plant, sent)
        waiting = len(sent.outbox)
        for message in list(sent.outbox):
            if all([self._reaches(number, url, message) for number, url in enumerate(self.urls, 1)]):  # noqa: C419
                sent.outbox.remove(message)
            self._save(plant, sent)
        return waiting - len(sent.outbox)

    def _save(self, plant: str, sent: SentLog) -> None:
        # On a full disk the alert matters more than the note that it was sent.
        with suppress(OSError):
            self._workspace.write(_path(self._workspace, plant), dump(sent, SentLog))

    def _reaches(self, number: int, url: str, message: Message) -> bool:
        receiver = hashlib.sha256(url.encode(errors="replace")).hexdigest()[:6]
        if receiver not in message.delivered_to and number not in self._down:
            is_told, trouble = _send(url, message)
            if is_told:
                message.delivered_to.append(receiver)
            else:
                self._down.add(number)
                trouble += " Its alerts wait for the next run."
            self.warnings += [f"URL {number} of {ALERTS_VARIABLE} {trouble}"] if trouble else []
        return receiver in message.delivered_to


def _send(url: str, message: Message) -> tuple[bool, str]:
    """Returns whether the receiver was told, if only that there is an alert, and what went wrong."""
    import apprise

    # Apprise logs the URLs that it cannot use.
    logging.getLogger("apprise").setLevel(logging.CRITICAL + 1)
    sender = apprise.Apprise()
    if not sender.add(url):
        return False, "is not one that Apprise knows. Write it like mailtos://user:password@example.org."
    for service in sender if "overflow=" not in url else ():
        service.overflow_mode = apprise.OverflowMode.SPLIT
    kind = apprise.NotifyType.SUCCESS if message.is_good else apprise.NotifyType.WARNING
    # A name that is not UTF-8 could never be sent.
    title, body = (text.encode(errors="replace").decode() for text in (" ".join(message.title.split()), message.body))
    cut = title[:_CUT_TITLE], body if len(body) <= _CUT_BODY else f"{body[:_CUT_BODY]}... {_SEE_STATUS}"
    for pause, form in ((0, (title, body)), (RETRY_SECONDS, (title, body)), (0, cut), (0, _STAND_IN)):
        time.sleep(pause)
        if sender.notify(form[1], form[0], kind, body_format=apprise.NotifyFormat.TEXT):
            return True, f'refused the alert "{cut[0]}", and was told only that there is one.' * (form is _STAND_IN)
    return False, "did not take an alert. Check the URL and its server."
