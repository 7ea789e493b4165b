"""Ways to damage a stored model, one part at a time."""

from copy import deepcopy
from dataclasses import replace

import numpy as np

from tartib.models.folder import State

_ABSENT = object()
_WRONG_VALUES = (_ABSENT, None, "x", "x.y", -1, 0, 2**70, 1.5, True, [], [[]], {}, {"x": 1})


def damaged_models(stored):
    """Yield a description and a model that differs from `stored` in one value or array."""
    arrays = stored.state.arrays
    config = {"settings": stored.settings, "details": stored.state.details}
    for path in _paths(config):
        for value in _WRONG_VALUES if len(path) > 1 else ():
            changed = _with_value(config, path, value)
            state = State(changed["details"], arrays)
            yield f"{path} = {value!r}", replace(stored, settings=changed["settings"], state=state)
    for name, array in arrays.items():
        others = {key: value for key, value in arrays.items() if key != name}
        yield f"no {name}", replace(stored, state=State(config["details"], others))
        for kind, wrong in _wrong_arrays(array).items():
            state = State(config["details"], others | {name: wrong})
            yield f"{name} {kind}", replace(stored, state=state)


def _paths(value, path=()):
    """To every value; of a list, only to the first."""
    yield path
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _paths(inner, (*path, key))
    elif isinstance(value, list) and value:
        yield from _paths(value[0], (*path, 0))


def _with_value(config, path, value):
    changed = holder = deepcopy(config)
    for key in path[:-1]:
        holder = holder[key]
    if value is _ABSENT:
        del holder[path[-1]]
    else:
        holder[path[-1]] = deepcopy(value)
    return changed


def _wrong_arrays(array):
    is_float = array.dtype.kind == "f"
    limits = np.finfo(array.dtype) if is_float else np.iinfo(array.dtype)
    return {
        "halved": array[: len(array) // 2],
        "empty": array[:0],
        "nested": array[..., None],
        "scalar": np.zeros((), array.dtype),
        "reversed": array[::-1],
        "retyped": array.astype(np.int8 if is_float else np.float32),
        "boolean": array > 0,
        "huge": np.full_like(array, limits.max),
        "invalid": np.full_like(array, np.nan if is_float else limits.min or limits.max),
        "minus one": (np.zeros_like(array) - 1),
    }
