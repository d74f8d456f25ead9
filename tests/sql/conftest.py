import pytest

from sunledger import open_workspace
from tests.sql.plants import FLEET


@pytest.fixture(scope="session")
def fleet(tmp_path_factory):
    return FLEET.run(tmp_path_factory.mktemp("fleet"))


@pytest.fixture(scope="session")
def views(fleet):
    return open_workspace(fleet["roof"].root)
