import subprocess
import sys

SCRIPT = """
import pkgutil, sys
from importlib import import_module
import sunledger.plant
for name in ("reading", "equipment", "module_files", "periods", "profiles", "typical_year"):
    import_module(f"sunledger.connectors.{name}")
for module in pkgutil.iter_modules(sunledger.plant.__path__):
    import_module(f"sunledger.plant.{module.name}")
print(*sys.modules)
"""
SLOW = {"pandas", "scipy", "pvlib", "python_calamine", "pyarrow.parquet", "defusedxml", "charset_normalizer"}


def test_slow_libraries_wait_until_a_file_needs_them():
    loaded = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True, check=True).stdout.split()
    assert "sunledger.connectors.reading" in loaded
    assert not SLOW.intersection(loaded)
