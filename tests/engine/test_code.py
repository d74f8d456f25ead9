"""Which files a stage's fingerprint covers. The import graph to hold it against is import-linter's."""

import grimp

from sunledger.engine.code import source_files
from sunledger.stages.order import STAGES

MODULES = {stage.name: stage.work.__module__ for stage in STAGES if stage.work}


def test_a_stages_code_is_all_that_it_imports():
    graph = grimp.build_graph("sunledger", cache_dir=None)
    for module in MODULES.values():
        files = source_files(module)
        for imported in graph.find_upstream_modules(module) | {module}:
            stem = imported.removeprefix("sunledger.").replace(".", "/")
            assert files & {f"{stem}.py", f"{stem}/__init__.py"}, (module, imported)


def test_it_takes_in_what_is_loaded_by_name_and_leaves_out_what_comes_later():
    readings, reports = source_files(MODULES["readings"]), source_files(MODULES["reports"])
    assert {"connectors/coded/nem12.py", "connectors/profiles/enphase.toml"} <= readings
    assert {"reports/templates/plant.html", "reports/static/plant.js"} <= reports
    assert not [name for name in readings if name.startswith(("reports/", "cli/", "stages/history"))]
