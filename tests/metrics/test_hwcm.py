import json

import pytest

from support.bunsetsu import constituent_tree

# Table 5 of Na, Li, Kim and Lee (2009).
REFERENCE = constituent_tree(
    "また+、 複機本+の 上面+に+は+、 操作表示部42+が 設け+られ+て+いる+。", "53550"
)
BASELINE = constituent_tree(
    "操作表示部42+が 設け+られ+て+いる+の 上面+に+は+、 複機本+で+ある+。", "4340"
)
POSTORDERED = constituent_tree("複機本+の 上面+に+は 操作表示部42+が 設け+られ+て+いる+。", "2440")


@pytest.fixture
def evaluate(command, write):
    def call(found, reference, *flags):
        files = write("found", found), "--reference", write("reference", reference)
        return command("evaluate", "hwcm", *files, *flags)

    return call


def scores(outcome):
    report = json.loads(outcome.out)
    return report["hwcm_all"], report["hwcm_function"]


@pytest.mark.parametrize(
    ("found", "expected"),
    [(BASELINE, (25, 25)), (POSTORDERED, (62.5, 100)), (REFERENCE, (100, 100))],
)
def test_table_5(evaluate, found, expected):
    assert scores(evaluate(found, REFERENCE, "--json")) == expected


def test_chains_are_clipped_kept_within_sentences_and_summed_over_them(evaluate):
    found = constituent_tree("a a b", "330") + constituent_tree("c", "0") + "# text =\n\n"
    right = constituent_tree("a b", "20") + constituent_tree("a", "0") + constituent_tree("c", "0")
    assert scores(evaluate(found, right, "--json"))[0] == 50
    # Of three-member chains, there are two `a b root`, and one matches.
    assert scores(evaluate(found, right, "--json", "--max-length", 3))[0] == 50


def test_a_paired_test_and_a_missing_tree(evaluate, write):
    lines = evaluate(POSTORDERED * 9, REFERENCE * 9, "--against", write("b", BASELINE * 9)).lines
    assert lines[3].split() == ["p", "0.001", "0.001"]
    assert "found:1: this sentence has no tree" in evaluate("a b\n", REFERENCE).error
