"""As a program: run `tartib warm-up`, and list the kernels that it did not reach."""

import importlib
import inspect
import sys

from tartib.cli.main import run

from support import REPOSITORY


def compiled_functions():
    source = REPOSITORY / "src"
    for path in sorted(source.rglob("*.py")):
        if "@kernel" in path.read_text("utf-8"):
            name = ".".join(path.relative_to(source).with_suffix("").parts)
            yield from filter(_is_compiled, vars(importlib.import_module(name)).values())


def unreached():
    """A kernel that was loaded from the cache holds the code of those that it calls."""
    functions = set(compiled_functions())
    reached, waiting = set(), [function for function in functions if function.signatures]
    while waiting:
        if (function := waiting.pop()) not in reached:
            reached.add(function)
            names = inspect.getclosurevars(function.py_func).globals
            waiting += filter(_is_compiled, names.values())
    kernels = (f for f in functions - reached if not f.targetoptions.get("no_cpython_wrapper"))
    return sorted(f"{f.py_func.__module__}.{f.__name__}" for f in kernels)


def _is_compiled(value):
    return hasattr(type(value), "get_call_template")


if __name__ == "__main__":
    status = run(["warm-up"])
    print(*unreached(), sep="\n")
    sys.exit(status)
