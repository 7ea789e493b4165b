"""`tartib warm-up`. A kernel is compiled for the types that reach it, so this runs the commands."""

from __future__ import annotations

import logging
import os
import shlex
import sys
import tempfile
from collections.abc import Iterator
from contextlib import chdir, contextmanager, redirect_stdout
from itertools import product
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from tartib.errors import TartibError

_LINKED = "--source trees --links links"
_BRIEFLY = "-q --set max_epochs=1 --set final_epochs=0 --set hash_bits=12"
_TUNED = "--validation-source trees --validation-target target --set tuning.max_rounds=1"
_PARSING = "parse words -m en-parser -o trees\nparse target -m en-parser -o target-trees"

# A test fails when a kernel is reached by none of these.
PARTS = {
    "reorder": """
        reorder words --model en-ja --tokenize
        reorder trees --model en-ja --format conllu
        reorder trees --model en-ja --format jsonl --nbest 3
        reorder trees --model en-ja --keep-spans Span
        reorder trees --model en-ja --sample 2
        reorder brackets --model en-ja
        reorder table.tsv --model en-ja --format same
        reorder trees --model en-ja --boundary en-ja-boundary
        lattice trees --model en-ja --keep-original
        lattice trees --model en-ja --format fst -o fst
        lattice trees --model en-ja --boundary en-ja-boundary
        predict trees --model en-ja-boundary --format brackets
        predict trees --model ar-subject
        chunk words --max-words 5
    """,
    "align": """
        align words target
        align words target --aligner sampling
        align trees target --symmetrize grow-diag-final-and
        symmetrize words target-trees --links links
        projectability trees --links links --target target-trees
        reorder trees --model en-ja --format order -o order
        evaluate order order --links links
        evaluate pairs words target
        lattice trees --model en-ja --positions -o lattices
        evaluate lattice lattices --links links
        report trees --model en-ja --links links --target target -o page.html
    """,
    "train": f"""
        train tree {_LINKED} --links-over tokens --set lift_crossing_arcs=true \
            -o tree {_BRIEFLY}
        train tree {_LINKED} {_LINKED} --set target_languages=[a,b] -o languages {_BRIEFLY}
        train text {_LINKED} --set max_units=8 -o text {_BRIEFLY}
        reorder words --model text --nbest 3
        reorder words --model text --sample 2
        lattice words --model text
        train rules {_LINKED} -o rules -q
        reorder trees --model rules --rules own.rules --sample 2
        train swaps {_LINKED} -o swaps -q
        lattice trees --model swaps
        train swaps {_LINKED} --set learner=loglinear -o loglinear-swaps {_BRIEFLY}
        train boundary {_LINKED} -o boundary {_BRIEFLY}
        train parser --source trees --set encoder.quantized=true -o parser {_BRIEFLY}
        parse words --model parser
        train ltom --source target-trees -o ltom {_BRIEFLY}
        reorder trees --model ltom
    """,
    "translate": f"""
        train translator {_LINKED} --target target --preorder en-ja --set reorder_input=lattice \
            -o on-lattices -q
        translate trees --model on-lattices --nbest 2
        train translator {_LINKED} --target target --set distortion_limit=3 \
            --set boundary=en-ja-boundary {_TUNED} --set tuning.restarts=1 -o distorting -q
        train swaps {_LINKED} -o swapper -q
        train translator {_LINKED} --target target --preorder swapper --set reorder_input=lattice \
            --set lattice_weights=target {_TUNED} --set tuning.restarts=1 -o on-swaps -q
        export distorting -o moses
        train elementary {_LINKED} --target target -o elementary {_BRIEFLY}
        translate trees --model elementary
        reorder trees --model elementary --nbest 3
        lattice trees --model elementary
    """,
}

_PHRASES = (
    ("She", "The old cook", "A friend of José"),
    ("bought", "has sold"),
    ("bread", "a “ red ” book", "two cats and a dog"),
    ("", "in town", "today| for him| at home| with joy| by chance| on time| after work"),
)


def warm_up(
    context: Context,
    parts: Annotated[
        list[str] | None,
        Argument(metavar="[PART]...", help=f"Of {', '.join(PARTS)}; all by default."),
    ] = None,
    quiet: Annotated[bool, Option("--quiet", "-q", help="Report only errors.")] = False,
) -> None:
    """Compile now what each command would on its first run, as when building an image."""
    from tartib.kernel_cache import can_be_cached
    from tartib.syntax.trees import depths

    if unknown := [part for part in parts or () if part not in PARTS]:
        raise TartibError(f"unknown part {unknown[0]!r}; the parts are {', '.join(PARTS)}")
    if not can_be_cached(depths):
        raise TartibError("no cache folder can be written; name one in NUMBA_CACHE_DIR")

    def run(script: str) -> None:
        for line in filter(str.strip, script.splitlines()):
            context.find_root().command.main(shlex.split(line), "tartib", standalone_mode=False)

    with tempfile.TemporaryDirectory() as folder, chdir(folder), _silence():
        _write_sample()
        chosen = [part for part in PARTS if part in (parts or PARTS)]
        for number, part in enumerate(chosen):
            if not quiet:
                print(f"compiling part {number + 1} of {len(chosen)}: {part}", file=sys.stderr)
            run(PARTS[part] if number else _PARSING + PARTS[part])
        if "reorder" in chosen:
            _compile_for_pretrained_encoders()


def _compile_for_pretrained_encoders() -> None:
    """A command would reach these kernels only after a download."""
    import numpy as np
    import torch

    from tartib.corpus.reading import read_corpus
    from tartib.loglinear.encoders.quantized_network import SmoothedLinear
    from tartib.loglinear.encoders.vectors.unigram import Unigram, subword_hashes

    Unigram(subword_hashes("?a"), np.zeros(2, np.float32)).cut(next(read_corpus(Path("words"))))
    with torch.no_grad():
        SmoothedLinear(torch.nn.Linear(4, 4), torch.ones(2, 4))(torch.ones(2, 4))


def _write_sample() -> None:
    """English sentences, and made-up translations with the phrases after the subject reversed."""
    files = {"words": "", "target": "", "links": ""}
    for choice in product(*_PHRASES):
        words: list[str] = []
        spans = []
        for phrase in filter(None, "|".join([*choice, "."]).split("|")):
            spans.append(range(len(words), len(words) + len(phrase.split())))
            words += phrase.split()
        order = [word for span in (spans[0], *spans[-2:0:-1], spans[-1]) for word in span]
        files["words"] += " ".join(words) + "\n"
        files["target"] += " ".join(words[word].lower() for word in order) + "\n"
        files["links"] += " ".join(f"{word}-{place}" for place, word in enumerate(order)) + "\n"
    files["brackets"] = "(S (NP (PRP She)) (VP (VBD left) (NP (DT the) (NN room))) (. .))\n"
    files["table.tsv"] = "id\ttext\n1\tShe left the room .\n"
    files["own.rules"] = "obj first\n"
    for name, text in files.items():
        Path(name).write_text(text, "utf-8")


@contextmanager
def _silence() -> Iterator[None]:
    logging.disable(logging.WARNING)
    try:
        with open(os.devnull, "w", encoding="utf-8") as nowhere, redirect_stdout(nowhere):
            yield
    finally:
        logging.disable(logging.NOTSET)
