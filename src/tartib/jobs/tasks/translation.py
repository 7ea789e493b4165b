"""Translating a corpus or a file of lattices, and writing a translator's parts for Moses."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

from tartib.corpus.batch import Batch
from tartib.corpus.io.inputs import PathLike, read_blocks
from tartib.corpus.io.outputs import new_folder
from tartib.corpus.lattices.plf import is_plf
from tartib.errors import TartibError, option
from tartib.jobs.inference import Inference, check_n_best
from tartib.jobs.preparation import Preparation
from tartib.models.folder import check_output
from tartib.models.names import find_model
from tartib.models.runtime import Runtime
from tartib.registry import load_model
from tartib.translation.language_model.arpa import write_arpa
from tartib.translation.lattice_input import LatticeTranslator
from tartib.translation.moses_system import write_moses_system
from tartib.translation.phrases.moses import write_phrase_table
from tartib.translation.results import Translator, format_translations
from tartib.translation.translator import TranslatorModel


def translate_file(
    inference: Inference,
    input: PathLike,
    output: PathLike | None,
    n_best: int | None = None,
    *,
    plf: bool = False,
    escape: bool = False,
) -> None:
    """Write the best translation of each sentence or, with `n_best`, a ranked list."""
    if plf or _holds_lattices(inference, input):
        inference = _for_lattices(inference)
    model = inference.require(Translator, "translate")
    size = check_n_best(1 if n_best is None else n_best)
    is_untold_stream = not (plf or inference.reading.input_format or os.path.isfile(input))

    def render(batch: Batch, n_before: int) -> bytes:
        if is_untold_stream and not n_before and is_plf(" ".join(batch.words(0)).encode()):
            raise batch.error(f"this stream holds lattices; add {option('plf', True)}", 0)
        translations = model.translate(batch, size)
        return format_translations(
            translations, n_before=n_before, ranked=n_best is not None, escape=escape
        )

    # Batches shrink only for long lists: short ones take less memory than the search does.
    inference.write(render, input, output, size // 100 + 1)


def _for_lattices(inference: Inference) -> Inference:
    model = LatticeTranslator.of(inference.require(TranslatorModel, "translate lattices"))
    reading = inference.reading.model_copy(update={"input_format": "text", "tokenize": False})
    return replace(inference, model=model, reading=reading, preparation=Preparation())


def _holds_lattices(inference: Inference, input: PathLike) -> bool:
    if inference.reading.input_format is not None or not os.path.isfile(input):
        return False
    return is_plf(next(filter(None, read_blocks(input, inference.reading.encoding)), b""))


def export_translator(
    name: PathLike,
    phrase_table: PathLike | None,
    language_model: PathLike | None,
    folder: PathLike | None = None,
    *,
    escape: bool = False,
) -> None:
    """Write any of a translator's phrase table, its language model, and a whole Moses system."""
    outputs = [path for path in (phrase_table, language_model, folder) if path is not None]
    if not outputs:
        raise TartibError(
            f"nothing to write; give {option('output')}, "
            f"{option('phrase_table')} or {option('language_model')}"
        )
    if len(set(map(os.path.realpath, outputs))) < len(outputs):
        raise TartibError("two outputs would replace each other; name each its own", outputs[0])
    if folder is not None and os.fspath(folder) == "-":
        raise TartibError(
            f"a Moses system is several files; name a new folder with {option('output')}"
        )
    for output in (phrase_table, language_model):
        check_output(output)
    home = find_model(name)
    model = load_model(home, Runtime("cpu"))
    if not isinstance(model, TranslatorModel):
        part = f", such as {home.folder / 'translator'}" if model.method == "postorder" else ""
        raise TartibError(f"this is a `{model.method}` model; name a `translator`{part}", name)
    if folder is not None:
        with new_folder(folder) as unfinished:
            write_moses_system(model, unfinished, Path(folder).resolve())
    if phrase_table is not None:
        write_phrase_table(model.phrase_table, phrase_table, escape=escape)
    if language_model is not None:
        write_arpa(model.language_model, language_model, escape=escape)
