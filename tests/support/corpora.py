"""Small corpora, written out or random."""

from itertools import pairwise

import numpy as np

from tartib import Sentence
from tartib.arrays import offsets_of
from tartib.corpus.batch import Batch
from tartib.corpus.formats.kept_spans import CONTINUES
from tartib.corpus.orders import Orders
from tartib.corpus.reading_options import ReadingOptions
from tartib.corpus.shards import shards_of
from tartib.corpus.writing.orders import format_orders
from tartib.corpus.writing.same import for_rewriting
from tartib.corpus.writing.shards import as_one_file
from tartib.pipeline.corpora import Corpus
from tartib.pipeline.stages import Pipeline, read_sentences

from support import TRAIN_LINKS, TRAIN_TREES

_VOCABULARY = [
    *[(mark, "PUNCT", "punct") for mark in ',,.()""-'],
    ("the", "DET", "det"),
    ("and", "CCONJ", "cc"),
    ("of", "ADP", "case"),
    ("dog", "NOUN", "nsubj"),
    ("books", "NOUN", "obj"),
    ("park", "NOUN", "obl"),
    ("red", "ADJ", "amod"),
    ("ran", "VERB", "advcl"),
]


def parse(notation):
    """A sentence from `word/TAG/head/relation` items, with heads counted from 1."""
    rows = [item.rsplit("/", 3) for item in notation.split()]
    words, tags, heads, relations = zip(*rows, strict=True)
    return Sentence(words, [int(head) for head in heads], relations, tags)


def random_sentence(generator, n_words, root_share=0.05):
    """Any forest at all: non-projective, with several roots, with punctuation as heads."""
    attached, heads = [], [0] * n_words
    for word in generator.permutation(n_words).tolist():
        if attached and generator.random() > root_share:
            heads[word] = attached[int(len(attached) * generator.random() ** 2)] + 1
        attached.append(word)
    entries = [_VOCABULARY[i] for i in generator.integers(len(_VOCABULARY), size=n_words)]
    words, tags, relations = ([entry[column] for entry in entries] for column in range(3))
    return Sentence(words, heads, relations, tags)


def batch_of(*sentences):
    return Batch.join(list(read_sentences(sentences, ReadingOptions())))


def read_all(path, **options):
    return Batch.join(list(read_sentences(path, ReadingOptions(**options))))


def words_of(batch):
    return [batch.words(sentence) for sentence in range(len(batch))]


def sentences_in(path, **options):
    """The words of each sentence in a file of any format."""
    batches = read_sentences(path, ReadingOptions(**options))
    return [words for batch in batches for words in words_of(batch)]


def rewritten(path, *orders, **options):
    """A file in its own format, with its first sentences in the given orders."""
    orders, text = iter(orders), b""
    for batch in read_sentences(path, ReadingOptions(**options)):
        words = np.array([word for n in batch.lengths for word in next(orders, range(n))], np.int64)
        text += format_orders(batch, Orders.one_each(batch.offsets, words), "same")
    return text.decode()


def sample_examples(source=TRAIN_TREES, links=TRAIN_LINKS, target=None):
    (examples,) = Corpus(source, links, target).read(ReadingOptions())
    return examples


def relabelled(path, arrange=reversed, n_orders=1, **options):
    """A file as `--format same` writes it, where `arrange` orders the spans that stay whole."""
    reading, text = ReadingOptions(**options), b""

    def read(shard):
        batches = Pipeline(hides_slots=True).read(shard, reading)
        return (for_rewriting(batch, None, keep=reading.on_error == "keep") for batch in batches)

    for batch in as_one_file(map(read, shards_of(path))):
        continues, words = batch.columns.get(CONTINUES, np.zeros(batch.n_words)), []
        for start, end in np.repeat(list(pairwise(batch.offsets)), n_orders, axis=0):
            units = np.split(np.arange(end - start), np.flatnonzero(continues[start:end] == 0)[1:])
            words += arrange(units)
        sentences = np.arange(len(batch)).repeat(n_orders)
        offsets = offsets_of(batch.lengths[sentences])
        orders = Orders(offsets, np.concatenate(words), sentences, np.zeros(len(sentences)))
        text += format_orders(batch, orders, "same")
    return text.decode()
