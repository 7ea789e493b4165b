"""What import-linter cannot see: crowded folders, imports by string, and flags in messages."""

import ast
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


def strings_of(path):
    """A module's string constants, without its docstrings."""
    nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    constants = (node for node in nodes if isinstance(node, ast.Constant))
    return [n.value for n in constants if isinstance(n.value, str) and n not in docstrings]


def test_only_the_command_line_spells_flags():
    """Elsewhere a message calls `errors.option`, or quotes a whole command in backticks."""
    flag = re.compile(r"(?<![^\s(])--([a-z][a-z-]*(?![\w:-]))|\s--$")
    writes_commands = {"errors.py", "moses_system.py"}
    found = [
        (path.name, text)
        for path in MODULES
        if path.parent.name not in ("cli", "commands", "evaluations")
        and path.name not in writes_commands
        for text in strings_of(path)
        if flag.search(re.sub(r"`[^`]*`", "", text))
    ]
    assert found == []
