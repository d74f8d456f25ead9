import re
from pathlib import Path

from pydantic import BaseModel

from sunledger.plant.description import Plant
from sunledger.plant.losses import LOSSES
from sunledger.plant.parsing import models_in
from sunledger.plant.signals import SIGNALS
from sunledger.sql.dictionary import data_dictionary

ROOT = Path(__file__).parents[1]
PAGES = {path: path.read_text(encoding="utf-8") for path in (ROOT / "README.md", *(ROOT / "docs").rglob("*.md"))}


def test_the_data_dictionary_is_current():
    assert PAGES[ROOT / "docs/reference/data-dictionary.md"] == data_dictionary(), "Run `make docs`."


def keys_of(model: type[BaseModel]):
    for name, field in model.model_fields.items():
        yield field.alias or name
        for inner in models_in(field.annotation):
            yield from keys_of(inner)


def test_every_key_is_documented():
    words = set(re.findall(r"\w+", " ".join(text for path, text in PAGES.items() if path.name != "data-dictionary.md")))
    assert set(keys_of(Plant)) - words == set()


def test_every_signal_and_every_loss_is_documented():
    pages = ("docs/reference/plant-toml.md", "docs/methods/ledger.md")
    reference, methods = (set(re.findall(r"`(\w+)`", PAGES[ROOT / page])) for page in pages)
    assert SIGNALS.keys() - reference == set()
    assert LOSSES.keys() - methods == set()


def test_links_lead_somewhere_and_the_readme_lists_every_page():
    for path, text in PAGES.items():
        for target in re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", text):
            assert (path.parent / target).exists(), f"{path.name}: {target}"
        assert path.name == "README.md" or f"({path.relative_to(ROOT).as_posix()})" in PAGES[ROOT / "README.md"]


def test_no_two_pages_share_a_name():
    """The tests of the examples find a page by its name."""
    assert len({path.name for path in PAGES}) == len(PAGES)


def test_links_to_a_heading_find_it():
    for path, text in PAGES.items():
        for target, anchor in re.findall(r"\]\(([^)#:]*)#([^)]+)\)", text):
            headings = re.findall(
                r"^#+ (.*)", PAGES[(path.parent / target).resolve() if target else path], re.MULTILINE
            )
            anchors = {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}
            assert anchor in anchors, f"{path.name}: {target}#{anchor}"


def test_the_files_that_a_page_names_exist():
    for path, text in PAGES.items():
        for name in re.findall(r"`((?:sunledger|tests|benchmarks)/[\w/.]*)`", text):
            assert (ROOT / name).exists() or name.endswith("/acme_log.py"), f"{path.name}: {name}"
