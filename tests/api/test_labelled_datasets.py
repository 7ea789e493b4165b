"""Datasets and documents whose labels must stay with their words."""

import datasets
import pytest
from pyarrow import parquet

import tartib

TAGS = ["O", "B-ORG", "I-ORG", "B-PER"]
ROW = {
    "id": "a",
    "tokens": ["Ana", "joined", "Friends", "of", "Earth", "."],
    "ner_tags": [3, 0, 1, 2, 2, 0],
    "weights": [0.5, 1.5, 2.5, 3.5, 4.5, 5.5],
}
WHOLE = ROW | {
    "tokens": ["Ana", "Friends", "of", "Earth", "joined", "."],
    "ner_tags": [3, 1, 2, 2, 0, 0],
    "weights": [0.5, 2.5, 3.5, 4.5, 1.5, 5.5],
}
FEATURES = datasets.Features(
    id=datasets.Value("string"),
    tokens=datasets.List(datasets.Value("string")),
    ner_tags=datasets.List(datasets.ClassLabel(names=TAGS)),
    weights=datasets.List(datasets.Value("float32")),
)


@pytest.fixture(scope="module")
def model():
    return tartib.load("en-ja", device="cpu")


@pytest.fixture
def dataset():
    empty = {"id": "b", "tokens": [], "ner_tags": [], "weights": []}
    return datasets.Dataset.from_list([ROW, empty, ROW], FEATURES)


def test_a_dataset_keeps_its_columns_and_class_labels(model, dataset):
    for given in (dataset, dataset.to_iterable_dataset()):
        moved = model.reorder_dataset(given, format="same")
        assert (list(moved), moved.features) == ([WHOLE, dataset[1], WHOLE], FEATURES)
    splits = model.reorder_dataset(datasets.DatasetDict(dev=dataset), keep_spans="ner_tags")
    assert splits["dev"][0]["reordered"].split() == WHOLE["tokens"]


def test_an_entity_that_may_be_torn_gets_valid_classes(model, dataset):
    row = model.reorder_dataset(dataset, format="same", keep_spans="none")[0]
    assert row["tokens"][1:4] == ["Earth", "of", "Friends"]
    assert row["ner_tags"] == WHOLE["ner_tags"]


def test_a_row_with_too_few_labels_is_named(model):
    dataset = datasets.Dataset.from_list([ROW, ROW | {"ner_tags": [0]}], FEATURES)
    with pytest.raises(tartib.TartibError, match="<dataset>:2: the column 'ner_tags' has 1 values"):
        model.reorder_dataset(dataset, format="same")


def test_parquet_comes_back_as_parquet(model, dataset, tmp_path):
    dataset.to_parquet(source := tmp_path / "in.parquet")
    model.reorder_file(source, output := tmp_path / "out.parquet", format="same")
    assert parquet.read_table(output).to_pylist() == [WHOLE, dataset[1], WHOLE]
    assert parquet.read_schema(output).equals(parquet.read_schema(source), check_metadata=True)


def test_spacy_s_entities_are_kept(model):
    tokens = pytest.importorskip("spacy.tokens")
    vocabulary = pytest.importorskip("spacy.vocab").Vocab()
    document = tokens.Doc(vocabulary, ROW["tokens"], ents=[TAGS[tag] for tag in ROW["ner_tags"]])
    keeping = tartib.load("en-ja", device="cpu", keep_spans="entities")
    assert keeping.reorder(document).words == WHOLE["tokens"] != model.reorder(document).words


def test_stanza_s_entities_are_kept():
    stanza = pytest.importorskip("stanza")
    tags = ["S-PER", "O", "B-ORG", "I-ORG", "E-ORG", "O"]
    entries = enumerate(zip(ROW["tokens"], tags, strict=True), 1)
    document = stanza.Document([[{"id": n, "text": w, "ner": tag} for n, (w, tag) in entries]])
    keeping = tartib.load("en-ja", device="cpu", keep_spans="entities")
    assert keeping.reorder(document).words == WHOLE["tokens"]


QUESTION = {
    "context": "Ana joined Friends of Earth.\nShe left in May.",
    "question": "Who joined the group?",
    "answers": {"text": ["Friends of Earth"], "answer_start": [11]},
}
ANSWERED = {
    "context": "Ana Friends of Earth joined.\nShe May in left.",
    "question": "Who the group joined?",
    "answers": {"text": ["Friends of Earth"], "answer_start": [4]},
}


@pytest.fixture(scope="module")
def tokenizing():
    return tartib.load("en-ja", device="cpu", tokenize=True)


def test_answers_follow_and_other_columns_are_never_decoded(tokenizing):
    media = {"bytes": b"no decoder could read this", "path": "a.bin"}
    plain = datasets.Dataset.from_list([QUESTION | {"image": media, "audio": media}] * 2)
    table = plain.data.table.replace_schema_metadata()
    features = datasets.Features(
        {**plain.features, "image": datasets.Image(), "audio": datasets.Audio()}
    )
    dataset = datasets.Dataset(table, datasets.DatasetInfo(features=features))
    for given in (dataset, dataset.to_iterable_dataset()):
        moved = tokenizing.reorder_dataset(given, "context,question", format="same")
        added = tokenizing.reorder_dataset(given, "question")
        rows, more = (next(d.with_format("arrow").iter(2)).to_pylist() for d in (moved, added))
        assert rows == [ANSWERED | {"image": media, "audio": media}] * 2
        assert (more[0]["image"], more[0]["order"]) == (media, [0, 2, 3, 1, 4])
        assert moved.features == features


def test_offsets_may_name_the_spans_to_keep(tokenizing, caplog):
    unanswered = QUESTION | {"answers": {"text": [], "answer_start": []}}
    dataset = datasets.Dataset.from_list([QUESTION, unanswered])
    kept = tokenizing.reorder_dataset(dataset, "context", keep_spans="answers")
    assert kept[0]["reordered"].startswith("Ana Friends of Earth joined")
    same = tokenizing.reorder_dataset(dataset, "context", format="same", keep_spans="answers")
    assert same[0]["answers"] == ANSWERED["answers"]
    assert "no column" not in caplog.text


def test_a_string_with_a_line_break_gives_one_result(tokenizing):
    (result,) = tokenizing.reorder([QUESTION["context"]])
    assert result.text.endswith("joined . She May in left .")


def test_shards_come_back_as_one_file_or_as_a_folder(command, tmp_path):
    shards = [tmp_path / f"train-{number}.parquet" for number in range(2)]
    for shard in shards:
        datasets.Dataset.from_list([QUESTION] * 2).to_parquet(shard)
    flags = ["-m", "en-ja", "--tokenize", "--format", "same", "--batch-cost", "1", "-o"]
    command("reorder", shards[0], f"{shards[1]}:context,question", *flags, tmp_path / "all.pq")
    assert parquet.read_table(tmp_path / "all.pq").to_pylist() == [ANSWERED] * 4
    command("reorder", f"{tmp_path}/train-*:context,question", *flags, tmp_path / "new")
    assert parquet.read_table(tmp_path / "new" / shards[1].name).to_pylist() == [ANSWERED] * 2


def test_slots_that_will_be_torn_get_a_warning(model, caplog):
    model.reorder("set an alarm for [time : six thirty]")
    assert "slots such as '[time : six thirty]' will be torn" in caplog.text
