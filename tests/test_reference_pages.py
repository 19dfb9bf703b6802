import importlib
import re
from pathlib import Path

import pytest

DOCS = Path(__file__).parent.parent / "docs"
API_SECTIONS = re.findall(
    r"^## `(.+)`\n\n((?:\|.*\n)+)", (DOCS / "reference" / "api.md").read_text("utf-8"), re.MULTILINE
)


@pytest.mark.parametrize(("module_name", "table"), API_SECTIONS, ids=[name for name, _ in API_SECTIONS])
def test_the_api_page_lists_exactly_the_public_names(module_name, table):
    module = importlib.import_module(module_name)
    first_cells = re.findall(r"^\| (.+?) \|", table, re.MULTILINE)
    assert sorted(re.findall(r"`(\w+)`", " ".join(first_cells))) == sorted(module.__all__)
    assert all(getattr(module, name).__doc__ for name in module.__all__)
