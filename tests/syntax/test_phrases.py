import numpy as np

from tartib import Sentence
from tartib.corpus.batch import Batch
from tartib.corpus.parallel import Examples
from tartib.loglinear.training.cache import CachedExamples
from tartib.syntax.phrases import phrases_of

from support.brackets import TREES, drawn
from support.corpora import batch_of, parse, random_sentence

CLAUSE = parse("She/PRON/2/nsubj sat/VERB/0/root in/ADP/5/case the/DET/5/det park/NOUN/2/obl")


def test_bracketed_trees_stay_as_they_are():
    batch = batch_of("( (S (NP-SBJ=1-3 (NP (PRP She))) (VP (VBD left) (ADVP|PRT (RB early)))))")
    assert drawn(batch) == "(S (NP-SBJ *(NP *She)) *(VP *left (ADVP *early)))"
    phrases = phrases_of(batch)
    assert phrases.names[phrases.categories[1]] == "NP"


def test_dependency_trees_are_projected():
    assert drawn(batch_of(CLAUSE)) == "(S (NP-SBJ *She) *sat (PP in the *park))"


def test_a_non_projective_dependent_joins_a_higher_phrase():
    sentence = parse("A/DET/2/det man/NOUN/3/nsubj came/VERB/0/root in/ADP/5/case red/ADJ/2/nmod")
    assert drawn(batch_of(sentence)) == "(S (NP-SBJ A *man) *came (PP in *red))"


def test_text_is_one_flat_phrase():
    assert drawn(batch_of("a b c")) == "(X *a b c)"


def test_a_tree_that_does_not_fit_the_rows_is_ignored():
    assert drawn(batch_of(f"# constituency = {TREES[2]}\n{CLAUSE.to_conllu()}")).startswith("(S ")


def test_phrases_survive_mixing_selection_and_the_cache(tmp_path):
    batch = Batch.join([batch_of(TREES[0], "(())"), batch_of(CLAUSE), batch_of(TREES[2])])
    cached = CachedExamples.prepare([Examples(batch)], tmp_path / "cache.arrow")
    again = cached.select(np.array([3, 1, 2, 0])).read().source
    assert [drawn(again, s) for s in (0, 2, 3)] == [drawn(batch, s) for s in (3, 2, 0)]


def test_any_tree_gives_nested_spans(generator):
    sentences = [random_sentence(generator, n) for n in generator.integers(0, 30, size=200)]
    batch = batch_of(*sentences, Sentence(["a"] * 1000, list(range(1000))))
    phrases = phrases_of(batch)
    offsets, children = phrases.children
    assert phrases.starts[phrases.leaves].tolist() == list(range(batch.n_words))
    assert phrases.starts[phrases.parents < 0].tolist() == list(
        batch.offsets[:-1][batch.lengths > 0]
    )
    for node in np.flatnonzero(~phrases.is_leaf):
        own = children[offsets[node] : offsets[node + 1]]
        assert [phrases.starts[node], *phrases.ends[own]] == [
            *phrases.starts[own],
            phrases.ends[node],
        ]
        assert phrases.is_head[own].sum() == 1
