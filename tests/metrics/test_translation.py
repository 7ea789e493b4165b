import json

import numpy as np
import pytest
import sacrebleu
from nltk.translate.nist_score import corpus_nist

from tartib.metrics.translation import References

from support import SAMPLE

REFERENCE = (SAMPLE / "dev.ja").read_text().splitlines()


def garbled(generator, share):
    def garble(words):
        return [generator.choice(words) if generator.random() < share else w for w in words[1:]]

    return [" ".join(garble(line.split())) for line in REFERENCE]


def test_scores_equal_those_of_sacrebleu_and_nltk(generator):
    lines = garbled(generator, 0.2)
    scored = References([REFERENCE], 200).score(lines)
    assert scored.scores == pytest.approx(
        {
            "bleu": sacrebleu.corpus_bleu(lines, [REFERENCE], tokenize="none").score,
            "chrf": sacrebleu.corpus_chrf(lines, [REFERENCE]).score,
            "ter": sacrebleu.corpus_ter(lines, [REFERENCE]).score,
            "nist": corpus_nist([[r.split()] for r in REFERENCE], [x.split() for x in lines]),
        }
    )
    for name, (low, high) in scored.summary()["intervals"].items():
        assert low < scored.scores[name] < high


def test_nist_counts_over_all_references():
    # a, b and d carry 1, 2 and 2 bits; `a d` carries 1. The second `a` has no match.
    scored = References([["a b"], ["a d"]], 1).score(["b a d a"])
    assert scored.scores["nist"] == pytest.approx(5 / 4 + 1 / 3)


def test_the_paired_test_tells_a_gain_from_none(generator):
    judge = References([REFERENCE], 200)
    good, bad = judge.score(garbled(generator, 0.05)), judge.score(garbled(generator, 0.6))
    assert max(good.p_values(bad).values()) < 0.01
    assert set(good.p_values(good).values()) == {1}


def test_the_oracle_takes_the_better_sentence(generator):
    one, other = garbled(generator, 0.3), garbled(generator, 0.3)
    other[:4] = one[:4]
    first, second = np.array(
        [
            [sacrebleu.sentence_bleu(x, [r], tokenize="none").score for x in pair]
            for r, *pair in zip(REFERENCE, one, other, strict=True)
        ]
    ).T
    judge = References([REFERENCE], 10)
    oracle = judge.oracle(judge.score(one), judge.score(other))
    combined = judge.score(np.where(first >= second, one, other).tolist()).scores
    assert {name: oracle[name] for name in combined} == pytest.approx(combined)
    assert [oracle[name] for name in ("wins", "losses", "ties")] == pytest.approx(
        [100 * cases.mean() for cases in (first > second, first < second, first == second)]
    )


def test_the_command(command, write):
    right, empty = SAMPLE / "dev.ja", write("empty", "\n" * len(REFERENCE))
    arguments = ("evaluate", "translation", right, "--reference", right, "--resamples", 50)
    report = json.loads(command(*arguments, "--against", empty, "--json").out)
    assert (report["bleu"], report["ter"]) == (pytest.approx(100), 0)
    assert (report["against"]["bleu"], report["against"]["nist"]) == (0, 0)
    assert report["oracle"]["wins"] == 100
    assert "tok:none" in report["signatures"]["bleu"]
    assert "wins 0.0%, loses 0.0% and ties 100.0%" in command(*arguments, "--against", right).out
    short = write("short", "a\n")
    assert "short:2: unequal sentence counts" in command(*arguments, "--against", short).error
    assert "no words" in command("evaluate", "translation", right, "--reference", empty).error
