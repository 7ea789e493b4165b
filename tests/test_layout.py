"""What import-linter cannot see: crowded folders, and imports by string."""

import re
from collections import Counter

from support import REPOSITORY

MODULES = sorted((REPOSITORY / "src" / "tartib").rglob("*.py"))
MAX_MODULES = 15


def test_no_folder_is_crowded():
    sizes = Counter(path.parent for path in MODULES if not path.name.startswith("__"))
    assert sizes
    assert [folder for folder, size in sizes.items() if size > MAX_MODULES] == []


def test_no_import_hides_in_a_string():
    hidden = re.compile(r"import_module|__import__")
    assert [path for path in MODULES if hidden.search(path.read_text("utf-8"))] == []
