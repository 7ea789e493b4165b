"""Orders drawn inside a training loop."""

import pickle
from collections import Counter

import datasets
import huggingface_hub
import pytest
import torch
import transformers
from torch.utils.data import DataLoader

import tartib
from tartib.methods.parser.model import ParserModel

from support import REPOSITORY, SAMPLE
from support.manual import code_blocks

LINES = (SAMPLE / "dev.en").read_text().splitlines()
CONTEXT = "Zoë left. She sold the old car to Tom Smith in Rome."
QUESTIONS = [
    {
        "question": "Who bought the car?",
        "context": CONTEXT,
        "answers": {"text": ["Tom Smith"], "answer_start": [CONTEXT.index("Tom")]},
    },
    {
        "question": "Who met him?",
        "context": "We met him.",
        "answers": {"text": [], "answer_start": []},
    },
]


@pytest.fixture(scope="module")
def model():
    return tartib.load("en-ja", tokenize=True)


@pytest.fixture(params=["bert", "roberta"])
def tokenizer(request, encoders):
    return transformers.AutoTokenizer.from_pretrained(
        encoders[request.param], add_prefix_space=True
    )


def texts(batches):
    return [row["text"] for batch in batches for row in batch]


def test_epochs_differ_while_batches_and_workers_do_not_matter(model):
    def epochs(**loading):
        collator = pickle.loads(pickle.dumps(original := tartib.Collator(model, temperature=3)))
        loader = DataLoader(LINES, collate_fn=collator, **loading)
        return [texts(loader) for _ in range(2)], original

    (first, second), _ = epochs(batch_size=25)
    assert sum(map(str.__ne__, first, second)) > 8
    assert epochs(batch_size=7, num_workers=2)[0] == [first, second]
    (collator := tartib.Collator(model, temperature=3)).set_epoch(1)
    assert texts([collator(LINES[::-1])])[::-1] == texts([collator(LINES)]) == second


def test_draws_follow_the_model_s_probabilities(model):
    line = "She sold the car to Tom in Rome yesterday ."
    rows = [{"text": line, "id": number} for number in range(100)]
    collator = tartib.Collator(model)
    counts = Counter(text.replace(" ", "") for _ in range(8) for text in texts([collator(rows)]))
    for result in model.nbest(line, 3):
        assert counts["".join(result.words)] / 800 == pytest.approx(result.probability, abs=0.06)


def test_a_sentence_is_parsed_once_for_all_epochs_and_targets(model, monkeypatch):
    parsed, parse = [], ParserModel.parse
    monkeypatch.setattr(
        ParserModel, "parse", lambda *given: parsed.append(len(given[1])) or parse(*given)
    )
    collator = tartib.Collator(model, targets=["ja", "ga"], temperature=0)
    found = {text for _ in range(10) for text in texts([collator(["She sold the red car ."] * 2)])}
    expected = {model.reorder("She sold the red car .", target=own).text for own in ("ja", "ga")}
    assert found == expected
    assert parsed == [1, 1, 1]  # The collator's one call, and the two above.


def test_a_share_of_rows_and_a_column_of_targets(model):
    rows = [
        {"text": "She sold the car .", "id": n, "to": ["ja", "ga", ""][n % 3]} for n in range(300)
    ]
    found = texts([tartib.Collator(model, share=0.5, target_column="to", temperature=0)(rows)])
    for start, expected in enumerate(["She the car sold .", "sold She the car ."]):
        assert {*found[start::3]} == {expected, "She sold the car ."}
        assert 35 < found[start::3].count(expected) < 65
    assert {*found[2::3]} == {"She sold the car ."}


@pytest.mark.parametrize("are_words", [False, True])
def test_positions_are_those_that_the_subwords_take_when_the_words_move(
    model, tokenizer, are_words
):
    rows = [line.split() if are_words else line for line in LINES[:6]]
    moved = tartib.Collator(model, tokenizer, temperature=0)(rows)
    kept = tartib.Collator(model, tokenizer, temperature=0, output="positions")(rows)
    first = tokenizer.pad_token_id + 1 if "roberta" in tokenizer.name_or_path else 0
    assert not torch.equal(moved["input_ids"], kept["input_ids"])
    for row, length in enumerate(kept["attention_mask"].sum(dim=1)):
        positions = kept["position_ids"][row, :length] - first
        assert torch.equal(moved["input_ids"][row, positions], kept["input_ids"][row, :length])


@pytest.mark.parametrize("output", ["inputs", "positions"])
def test_an_answer_is_found_in_a_pair(model, tokenizer, output):
    columns = ["question", "context"]
    batch = tartib.Collator(model, tokenizer, columns=columns, labels="answers", output=output)(
        QUESTIONS
    )
    (start, none), (end, _) = batch["start_positions"], batch["end_positions"]
    assert tokenizer.decode(batch["input_ids"][0, start : end + 1]).lower().strip() == "tom smith"
    assert none == 0
    if output == "positions":  # The question's subwords stay before the context's.
        sides = tokenizer(QUESTIONS[0]["question"], CONTEXT).sequence_ids()
        positions = (batch["position_ids"][0] - batch["position_ids"][0, 0]).tolist()
        assert [sides[place] for place in positions] == sides
        assert positions != sorted(positions)


def test_word_labels_follow_their_words(model, tokenizer):
    tags = datasets.List(datasets.ClassLabel(names=["O", "B-ORG", "I-ORG"]))
    features = datasets.Features(
        {"tokens": datasets.List(datasets.Value("string")), "ner_tags": tags}
    )
    row = {
        "tokens": ["She", "joined", "the", "Bank", "of", "Japan"],
        "ner_tags": [0, 0, 0, 1, 2, 2],
    }
    dataset = datasets.Dataset.from_list([row], features)
    moved = dataset.with_transform(
        tartib.Collator(model, features=features, temperature=0).transform
    )[0]
    assert moved == {
        "tokens": ["She", "the", "Bank", "of", "Japan", "joined"],
        "ner_tags": [0, 0, 1, 2, 2, 0],
    }
    collator = tartib.Collator(
        model, tokenizer, labels="ner_tags", features=features, temperature=0
    )
    (labels,) = collator([row])["labels"].tolist()
    assert [label for label in labels if label != -100] == moved["ner_tags"]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"output": "positions"}, "need a tokenizer"),
        ({"share": 2}, "from 0 to 1"),
        ({"targets": ["xx"]}, "no language 'xx'"),
        ({"target_column": "to"}, "no column 'to'"),
    ],
)
def test_mistakes_are_told(model, settings, cause):
    with pytest.raises(tartib.TartibError, match=cause):
        tartib.Collator(model, **settings)(["We left ."])


@pytest.mark.hub
def test_the_manual_s_example_trains_an_encoder(monkeypatch):
    monkeypatch.setattr(huggingface_hub.constants, "HF_HUB_OFFLINE", False)
    try:
        huggingface_hub.hf_hub_download("sentence-transformers/all-MiniLM-L6-v2", "config.json")
    except OSError:
        pytest.skip("the encoder is neither cached nor to be had")
    example, names = code_blocks(REPOSITORY / "docs" / "training-loop.md", "python")[0], {}
    exec(example, names)
    assert len(example.splitlines()) < 20
    assert names["loss"].isfinite()
