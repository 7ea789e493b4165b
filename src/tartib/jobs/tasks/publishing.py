"""Putting a model on the Hugging Face Hub."""

from __future__ import annotations

import json
import tempfile
from pathlib import Path
from typing import Any

from tartib.jobs.inference import Inference
from tartib.models.base import Model
from tartib.models.config import ENCODER_FOLDER, SOURCE_PARSER
from tartib.models.hub import SCHEME, repository_of, upload


def push(inference: Inference, name: str, *, private: bool) -> str:
    """Upload the model as it is in memory, with its parser, and return that version's name.

    It is saved anew, since its own folder may hold logs, links and other files of the user's.
    """
    repository = repository_of(name)
    with tempfile.TemporaryDirectory() as home:
        inference.model.save(folder := Path(home))
        replaced = (f"{SOURCE_PARSER}/", f"{ENCODER_FOLDER}/")
        card = _card(inference.model, repository)
        return upload(folder, repository, card, replaced, private=private)


def _card(model: Model[Any], repository: str) -> str:
    return f"""---
library_name: tartib
tags: [word-order, {model.method}]
---

# {repository.partition("/")[2]}

A `{model.method}` model for tartib, which learns how word order differs between two languages.

```python
import tartib

model = tartib.load("{SCHEME}{repository}")
```

Training recorded these figures:

```json
{json.dumps(model.scores, indent=2, ensure_ascii=False)}
```
"""
