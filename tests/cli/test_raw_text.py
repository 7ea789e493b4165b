"""Training and reordering from running text, with the slips that its users make."""

import pytest

import tartib

from support import SAMPLE

QUICK = "--set", "hash_bits=15", "--set", "max_epochs=1", "--set", "final_epochs=0", "-q"


@pytest.fixture
def train(command, tmp_path):
    def call(source, target, *flags):
        sides = "--source", source, "--target", target, "--parser", "en-parser"
        return command("train", "tree", *sides, "-o", tmp_path / "model", *QUICK, *flags)

    return call


def test_a_misfit_is_told_in_the_user_s_own_files(train, write):
    source = write("source", "We left .\n" * 3)
    error = train(source, write("target", "Nous partons .\n" * 2)).error
    assert error.startswith(f"tartib: {source}:3: unequal sentence counts")
    assert train(source, write("target", "\n" * 3)).error.startswith(f"tartib: {source}: ")


def test_swapped_sides_get_a_warning(train, command):
    sides = SAMPLE / "dev.ja", SAMPLE / "dev.en"
    aligning = command("align", *sides, "--parser", "en-parser", "--lexical", "-q")
    reordering = command("reorder", sides[0], "-m", "ja-en", "--parser", "en-parser")
    for outcome in (train(*sides), aligning, reordering):
        assert outcome.err.count("but the parser was trained on Latin") == 1


def test_an_english_model_notices_another_language_in_its_script(command, write):
    english = SAMPLE / "train.en"
    other = write("other", english.read_text().translate(str.maketrans("aeiou", "eioua")))
    assert "does not look English" in command("reorder", other, "-m", "en-ja").err
    assert not command("reorder", english, "-m", "en-ja").err


def test_words_with_their_tags_get_a_warning(command, write):
    tagged = write("tagged", "We/PRP like/VBP tea/NN ./.\n")
    assert "write those as factors" in command("reorder", tagged, "-m", "en-ja").err


def test_a_model_splits_text_as_it_was_trained_to(command, write, tmp_path):
    source = write("source", "Er kauft z. B. US-Aktien.\nSie hat heute Zeit.\n" * 10)
    links = write("links", "0-0 1-4 2-1 3-2 4-3 5-5\n0-0 1-3 3-1 4-4\n" * 10)
    training = "train", "text", "--source", source, "--links", links, "--tokenize", *QUICK
    first, tuned = tmp_path / "first", tmp_path / "tuned"
    assert command(*training, "--language", "de", "-o", first).status == 0
    assert command(*training, "--init", first, "-o", tuned).status == 0
    for model in (first, tuned):
        assert "US-Aktien" in command("reorder", source, "-m", model, "--tokenize").lines[0]
    assert tartib.load(first, tokenize=True).reorder("US-Aktien").source == ["US-Aktien"]
    assert "-" in tartib.load(first, tokenize=True, language="en").reorder("US-Aktien").source


@pytest.mark.parametrize("escape", ["\\ud83d", "\\u0000"])
def test_a_cell_that_is_no_text_is_a_broken_row(command, write, escape):
    broken = f'{{"text": "We like {escape}"}}'
    rows = write("rows.jsonl", f'{{"text": "We like tea."}}\n{broken}\n')
    arguments = "reorder", rows, "-m", "en-ja", "--tokenize", "--format", "same"
    assert f"{rows}:2: " in (error := command(*arguments).error)
    assert "take it out" in error
    assert command(*arguments, "--on-error", "keep").lines == ['{"text": "We tea like."}', broken]


def test_offsets_follow_their_words_or_are_refused(command, write):
    def rewritten(offsets):
        rows = write("rows.jsonl", f'{{"text": "We like tea.", {offsets}}}\n')
        return command("reorder", rows, "-m", "en-ja", "--tokenize", "--format", "same")

    moved = '{"text": "We tea like.", "label": [[3, 6, "X"]]}'
    assert rewritten('"label": [[8, 11, "X"]]').lines == [moved]
    assert "'answers.answer_start'" in rewritten('"answers": {"answer_start": [8]}').error


def test_values_that_hold_no_sentences_are_refused():
    import pandas as pd

    model, frame = tartib.load("en-ja"), pd.DataFrame({"text": ["We left ."], "id": [1]})
    for value, cause in (frame, "pass one column"), (None, "no sentences"), (b"a", "no sentences"):
        with pytest.raises(tartib.TartibError, match=cause):
            list(model.reorder(value))
    with pytest.raises(tartib.TartibError, match="from_pandas"):
        model.reorder_dataset(frame)
    assert [result.source for result in model.reorder(frame["text"])] == [["We", "left", "."]]
