"""The command line, called in this process."""

import io
import sys
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple
from unittest.mock import patch

import pytest

from sunledger.cli.main import main


class Done(NamedTuple):
    status: int
    output: str
    messages: str


def sunledger(*arguments):
    output, messages = io.StringIO(), io.StringIO()
    words = patch.object(sys, "argv", ["sunledger", *map(str, arguments)])
    with words, redirect_stdout(output), redirect_stderr(messages), pytest.raises(SystemExit) as stopped:
        main()
    return Done(stopped.value.code, output.getvalue(), messages.getvalue())
