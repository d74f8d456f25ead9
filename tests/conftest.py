import os

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")
# No test may alert the people whom the developer's own environment names.
os.environ.pop("SUNLEDGER_ALERTS", None)


@pytest.fixture
def site(tmp_path):
    from tests.workspaces import Site

    return Site(tmp_path / "workspace")
