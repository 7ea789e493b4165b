import json

import pytest

from support.corpora import parse

GOLD = "the/DET/2/det dog/NOUN/3/nsubj ran/VERB/0/root today/NOUN/3/obl:tmod"


@pytest.fixture
def evaluate(command, write):
    def call(found, *flags):
        files = (
            write(name, "".join(parse(text).to_conllu() for text in texts))
            for name, texts in (("found", found), ("gold", [GOLD, GOLD]))
        )
        return command("evaluate", "parse", next(files), "--gold", next(files), *flags)

    return call


def test_scores_of_a_worked_example(evaluate):
    found = [
        "the/DET/2/det dog/NOUN/3/obj ran/VERB/0/root today/ADV/3/obl",
        "the/DET/3/det dog/NOUN/3/nsubj ran/VERB/0/root today/NOUN/2/obl",
    ]
    report = json.loads(evaluate(found, "--json").out)
    keys = ("uas", "las", "complete", "labelled_complete", "tags")
    assert [report[key] for key in keys] == [75, 62.5, 50, 0, 87.5]
    assert evaluate(found).lines[1].split()[:2] == ["75.00", "62.50"]
    # Of the second sentence's [the dog] [ran] [today], only the root is right.
    report = json.loads(evaluate(found, "--json", "--constituents").out)
    assert (report["nodes"], report["uas"]) == (6, pytest.approx(100 * 4 / 6))


def test_other_words_or_sentence_counts_are_refused(evaluate):
    assert "found:6: the words differ" in evaluate([GOLD, GOLD.replace("dog", "cat")]).error
    assert "unequal sentence counts" in evaluate([GOLD]).error
