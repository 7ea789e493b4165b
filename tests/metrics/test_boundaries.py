import json

import numpy as np
import pytest
from scipy.stats import mannwhitneyu

from tartib.arrays import offsets_of
from tartib.corpus.links.contiguity import span_images
from tartib.metrics.boundaries import boundary_scores

from support.corpora import sample_examples

SOURCE = "(S (NP (DT the) (NN dog)) (VP (VBD ate) (NP (JJ old) (NN bread))))\n"
TARGET = "(S (VBD ate) (NP (NN dog)) (PP (IN of) (NN bread) (JJ old)))\n"
LINKS = "1-1 2-0 3-4 4-3\n"


def test_contiguity_equals_its_definition():
    examples = sample_examples().select(np.arange(30))
    links, offsets = examples.links, offsets_of(examples.source.lengths)
    spans, expected = [], []
    for sentence, length in enumerate(examples.source.lengths):
        pairs = links.pairs[slice(*links.offsets[sentence : sentence + 2])].tolist()
        for start, end in zip(*np.triu_indices(length + 1, 1), strict=True):
            own = [t for s, t in pairs if start <= s < end]
            others = [t for s, t in pairs if not start <= s < end]
            expected.append(bool(own) and not any(min(own) <= t <= max(own) for t in others))
            spans.append((offsets[sentence] + start, offsets[sentence] + end))
    assert span_images(links, offsets, *np.array(spans).T).contiguous.tolist() == expected


def test_auc_equals_the_rank_statistic_with_ties(generator):
    probabilities = generator.random(300).round(1)
    truth = generator.random(300) < probabilities
    u = mannwhitneyu(probabilities[truth], probabilities[~truth]).statistic
    expected = 100 * u / truth.sum() / (~truth).sum()
    assert boundary_scores(probabilities, truth)["auc"] == pytest.approx(expected)


def test_scores_of_a_worked_example():
    scores = boundary_scores(np.array([0.2, 0.6, 0.7, 0.9]), np.array([False, True, False, True]))
    assert scores["majority"] == 50
    assert scores["accuracy"] == 75
    assert scores["average_precision"] == pytest.approx(100 * (1 + 2 / 3) / 2)
    assert scores["calibration_error"] == pytest.approx(100 * (0.2 + 0.4 + 0.7 + 0.1) / 4)
    assert boundary_scores(np.array([0.9]), np.array([True]))["auc"] is None


def test_evaluation_leaves_out_words_roots_and_unlinked_spans(command, write):
    spans = [(0, 7, 1.0), (0, 2, 0.9), (2, 5, 0.2), (2, 3, 0.1), (5, 7, 0.1)]
    record = [{"start": s, "end": e, "label": "X", "probability": p} for s, e, p in spans]
    predictions = write("predictions", json.dumps({"spans": record}) + '\n{"spans": []}\n')
    call = ("evaluate", "boundary", predictions, "--links")
    report = json.loads(command(*call, write("links", LINKS + "\n"), "--json").out)
    assert (report["spans"], report["boundaries"], report["auc"]) == (2, 1, 100)
    assert "no linked span" in command(*call, write("none", "\n\n")).error
    assert "far:1" in command(*call, write("far", "9-0\n\n")).error


def test_projectability_of_a_worked_example(command, write):
    call = ("projectability", write("source", SOURCE), "--links", write("links", LINKS))
    report = json.loads(command(*call, "--target", write("target", TARGET), "--json").out)
    assert report["labels"]["VP"]["contiguous"] == 0
    assert report["labels"]["VP"]["split_length"] == 3
    assert report["labels"]["NP"]["contiguous"] == report["labels"]["NP"]["contiguous_length"] == 2
    assert report["agreement"]["unlabelled"] == pytest.approx(
        {"precision": 200 / 3, "recall": 100, "f": 80}
    )
    assert report["agreement"]["labelled"]["recall"] == 50
    assert command(*call).lines[1].split()[:4] == ["all", "3", "2", "66.7"]
    assert "has no tree" in command(*call, "--target", write("text", "a b c d e\n")).error
