"""The stages between a user's records and a model, and choosing the target for each sentence."""

import numpy as np
import pytest

import tartib
from tartib.corpus.batch import CONTINUES_TOKEN, Batch
from tartib.corpus.reading_options import ReadingOptions
from tartib.corpus.sources import read_records
from tartib.pipeline.corpora import Corpus, by_sentence
from tartib.pipeline.prepared import PreparedOnDisk
from tartib.pipeline.stages import Pipeline
from tartib.text.identification import guess_language
from tartib.text.words import Words

from support import DEV_TREES, SAMPLE
from support.corpora import batch_of, random_sentence, read_all, words_of

RAW = ReadingOptions(tokenize=True)


def raw_words(batch):
    return [batch.raw.words(sentence) for sentence in range(len(batch))]


def test_a_reader_leaves_the_text_as_it_is():
    (batch,) = read_records(["Don't  go."], RAW)
    assert words_of(batch) == [["Don't", "go."]]


def test_each_word_keeps_its_span_through_parsing_selecting_and_joining():
    lines = ["Don't  go, Zoë.", "", " It's late."]
    inference = tartib.load("en-ja", tokenize=True)._inference
    (batch,) = map(inference.prepare, inference.read(lines))
    batch = Batch.join([batch.select(slice(2, 3)), batch.select(slice(2))])
    assert not batch.unparsed.any()
    assert raw_words(batch) == words_of(batch)
    assert [batch.raw.record(n) for n in (1, 2, 0)] == [f"{line}\n" for line in lines]


def test_a_word_of_several_pieces_spans_them_all():
    (batch,) = Pipeline().read(["He bou@@ ght bo@@ oks"], ReadingOptions())
    assert raw_words(batch) == [["He", "bou@@ ght", "bo@@ oks"]]


def test_one_token_can_be_several_words():
    class Contractions:
        segmenter = property(lambda self: self)

        def words(self, lines, language):
            assert (lines, language) == (b"prix du pain\n", "fr")
            spans = np.array([[0, 4], [5, 7], [5, 7], [8, 12]])
            return Words(np.array([0, 4]), spans, np.array([0, 0, 1, 0]) > 0, {1: "de", 2: "le"})

    options = ReadingOptions(tokenize=True, language="French")
    (batch,) = Pipeline(Contractions()).read(["prix du pain"], options)
    assert words_of(batch) == [["prix", "de", "le", "pain"]]
    assert raw_words(batch) == [["prix", "du", "du", "pain"]]
    assert batch.columns[CONTINUES_TOKEN].tolist() == [0, 0, 1, 0]


def test_objects_give_the_columns_that_their_conllu_does(generator):
    sentences = [random_sentence(generator, n) for n in (3, 1, 12)]
    sentences.append(tartib.Sentence(["Zoe\u0308", "a b"], lemmas=["e\u0301", ""], tags=["X", "_"]))
    direct, scanned = batch_of(*sentences), batch_of(*(own.to_conllu() for own in sentences))
    assert words_of(direct) == words_of(scanned)
    assert direct.columns.keys() == scanned.columns.keys()
    for name, column in scanned.columns.items():
        assert direct.columns[name].tolist() == column.tolist(), name


def test_training_takes_each_sentence_of_a_record_by_itself():
    corpus = Corpus(
        ["We left . They came .", "Go ."],
        ["3-0 0-2 4-1 1-3", "0-0"],
        source_pipeline=Pipeline(finds_sentences=True),
    )
    (examples,) = map(by_sentence, corpus.read(ReadingOptions()))
    assert words_of(examples.source) == [["We", "left", "."], ["They", "came", "."], ["Go", "."]]
    assert examples.links.offsets.tolist() == [0, 2, 4, 5]
    assert examples.links.pairs.tolist() == [[0, 2], [1, 3], [0, 0], [1, 1], [0, 0]]


def test_cached_batches_come_back_as_they_were(tmp_path):
    batches = [read_all(DEV_TREES, language="en"), batch_of("He bou@@ ght bo@@ oks")]
    (cache := PreparedOnDisk("name", tmp_path / "cache")).write(batches)
    for found, batch in zip(cache, batches, strict=True):
        assert words_of(found.as_written()) == words_of(batch.as_written())
        assert found.heads.tolist() == batch.heads.tolist()
        assert found.source_languages.tolist() == batch.source_languages.tolist()


@pytest.mark.parametrize(
    ("path", "code"),
    [
        (SAMPLE / "train.en", "en"),
        (SAMPLE / "train.ja", "ja"),
        (SAMPLE.parent / "ar" / "train.conllu", "ar"),
    ],
)
def test_the_language_of_a_text_is_told(path, code):
    assert guess_language(read_all(path)).code == code


def test_sentences_are_parsed_once_and_ordered_for_any_target():
    lines = ["She sold the red car .", "", "We met him in Rome .", "She sold the red car ."]
    targets = ["ga", "hi", "Japanese", "hi"]
    model = tartib.load("en-hi")
    expected = [
        tartib.load(f"en-{own}").nbest(line, 2) for line, own in zip(lines, targets, strict=True)
    ]
    found = list(model.nbest(model.parse(lines), 2, target=targets))
    assert [[own.text for own in best] for best in found] == [
        [own.text for own in best] for best in expected
    ]
    assert model.reorder(lines[0], target="ga").text == expected[0][0].text != expected[3][0].text


def test_a_wrong_target_is_refused(tree_folder):
    model = tartib.load("en-hi")
    with pytest.raises(tartib.TartibError, match="no language 'xx'"):
        model.reorder("We left .", target="xx")
    with pytest.raises(tartib.TartibError, match="2: this sentence has no target"):
        list(model.reorder(["We left .", "Go ."], target=["ja"]))
    with pytest.raises(tartib.TartibError, match="one target language"):
        next(tartib.load(tree_folder).reorder(DEV_TREES, target="hi"))
