import numpy as np
import pytest

from tartib.syntax.multiwords import joined_words

from support.corpora import batch_of, parse


def runs(rows, kind, language):
    """The words, with a plus before each that continues a run."""
    batch = batch_of(parse(rows)).in_languages(language)
    joined = joined_words(batch, [kind], np.zeros((0, 2), np.int64))
    return " ".join("+" * int(j) + word for j, word in zip(joined, batch.words(0), strict=True))


@pytest.mark.parametrize(("language", "joined"), [("", "+"), ("en", "+"), ("de", "")])
def test_capitals_make_no_name_where_all_nouns_have_them(language, joined):
    rows = "eine/DET/2/det Tasse/NOUN/0/root Kaffee/NOUN/2/nmod"
    assert runs(rows, "names", language) == f"eine Tasse {joined}Kaffee"


@pytest.mark.parametrize(("language", "joined"), [("", "+"), ("en-GB", "+"), ("ca", "")])
def test_clitics_are_those_of_the_sentence_s_language(language, joined):
    rows = "posa/VERB/0/root 'm/PRON/1/obj"
    assert runs(rows, "contractions", language) == f"posa {joined}'m"
