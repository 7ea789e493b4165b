"""One parser for several treebanks, each with its language and its conventions."""

import pytest

from tartib.corpus.hashing import hash_words
from tartib.methods.parser.vowel_marks import without_vowel_marks
from tartib.registry import load_model

from support import SAMPLE
from support.corpora import batch_of, read_all, words_of
from support.methods import train_quickly
from support.processes import PATIENCE, start

TEXT = ["one", "two", "three", "four"]
ENCODER = {"hidden_size": 16, "embedding_size": 16, "layers": 1, "learning_rate": 0.05}


def flat_treebank(path, root):
    """The same sentence many times, with every word under one of them."""
    arcs = ("0\troot" if n == root else f"{root}\tdep" for n in range(1, 5))
    rows = (f"{n + 1}\t{TEXT[n]}\t_\tX\t_\t_\t{arc}\t_\t_\n" for n, arc in enumerate(arcs))
    path.write_text(("".join(rows) + "\n") * 40)
    return str(path)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("treebanks")
    roots = {"ko_pud": 4, "ko_kaist": 1, "fr": 2}
    train_quickly(
        "parser",
        folder / "model",
        source=[flat_treebank(folder / name, root) for name, root in roots.items()],
        source_languages=list(roots),
        vowel_marks="ignore",
        encoder=ENCODER,
        max_epochs=6,
        validation_share=0,
        trainer={"limit_train_batches": 1.0},
    )
    return folder / "model"


def roots_in(model, *languages):
    batch = batch_of(*[TEXT] * len(languages)).in_languages(source=list(languages))
    return (model.parse(batch).columns["head"].reshape(-1, 4).argmin(axis=1) + 1).tolist()


def test_each_sentence_follows_its_treebank_and_a_language_its_first(folder):
    roots = {"ko_kaist": 1, "ko": 4, "French": 2, "ko_pud": 4, "fr-CA": 2}
    assert roots_in(load_model(folder), *roots) == list(roots.values())


def test_fine_tuning_adds_a_language_and_keeps_the_others(folder, tmp_path):
    model = train_quickly(
        "parser",
        tmp_path / "model",
        source=[flat_treebank(tmp_path / "hu", 3)],
        source_languages=["hu"],
        init=str(folder),
        init_step=1,
    )
    names = ["ko_pud", "ko_kaist", "fr", "hu"]
    assert model.scorer.encoder.languages.names == model.inventory.source_languages == names


@pytest.mark.parametrize(
    ("flags", "warning"),
    [
        (["--language", "ko"], ""),
        (["--language", "fr-CA"], ""),
        (["--language", "hu"], "no treebank of Hungarian"),
        (["--language", "ko_gsd"], "no treebank ko_gsd, so it follows ko_pud"),
        ([], "add --language"),
    ],
)
def test_a_language_without_a_treebank_is_parsed_with_a_warning(
    command, folder, write, flags, warning
):
    outcome = command("parse", write("text", "one two three four\n"), "--model", folder, *flags)
    assert len(outcome.lines) == 7
    assert warning in outcome.err if warning else "treebank" not in outcome.err


def test_a_script_that_the_parser_never_saw_is_refused(command, folder, write):
    outcome = command("parse", write("text", "ሰላም ለዓለም\n"), "--model", folder, "--language", "am")
    assert "Ethiopic script, which the parser never saw" in outcome.error
    assert not outcome.out


def test_vowel_marks_are_not_read_but_are_written(folder):
    marked, bare = ["كَتَبَ", "الـوَلَدُ", "שָׁלוֹם", "ـ", "é"], ["كتب", "الولد", "שלום", "ـ", "é"]
    read = without_vowel_marks(batch_of(marked))
    assert words_of(read) == [bare]
    assert read.columns["word"].tolist() == hash_words(*bare).tolist()
    assert words_of(load_model(folder).parse(batch_of(marked))) == [marked]


def test_a_treebank_with_vowel_marks_keeps_its_labels(write, tmp_path):
    rows = "1\tكَتَبَ\t_\tVERB\t_\t_\t0\troot\t_\t_\n2\tالوَلَدُ\t_\tNOUN\t_\t_\t1\tnsubj\t_\t_\n\n"
    source = str(write("ar.conllu", rows))
    model = train_quickly("parser", tmp_path / "model", source=source, vowel_marks="ignore")
    assert model.tags.texts == [("NOUN", "_"), ("VERB", "_")]


@pytest.mark.parametrize(("code", "sample"), [("ar", "ar/dev"), ("ja", "en-ja/dev.ja")])
def test_the_shipped_parser_finds_the_samples_trees(code, sample):
    gold = read_all(SAMPLE.parent / f"{sample}.conllu", language=code)
    assert (load_model("ud-parser").parse(gold).heads == gold.heads).mean() > 0.85


def test_the_shipped_parser_takes_raw_text_without_transformers(write):
    text = write("news.ar", "وصل الوفد إلى عاصمتهم.\n")
    flags = "--model", "ud-parser", "--language", "ar", "--tokenize"
    program = start("parse", text, *flags, environment={"PYTHONPROFILEIMPORTTIME": "1"})
    out, imports = (part.decode() for part in program.communicate(timeout=PATIENCE))
    rows = [line.split("\t") for line in out.splitlines()[2:-1]]
    assert [(row[0], row[7]) for row in rows] == [
        *[("1", "root"), ("2", "nsubj"), ("3", "case")],
        *[("4-5", "_"), ("4", "obl"), ("5", "nmod"), ("6", "punct")],
    ]
    assert "torch" in imports
    assert " transformers" not in imports
