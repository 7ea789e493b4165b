import json
import shutil

import pytest
import safetensors.torch
import torch
import transformers

from tartib.errors import TartibError
from tartib.loglinear.encoders.building import new_encoder
from tartib.loglinear.options import EncoderOptions
from tartib.models.runtime import Runtime
from tartib.registry import load_model

from support import DEV_LINKS, DEV_TREES
from support.corpora import batch_of, parse, read_all, sample_examples, words_of
from support.devices import check_cuda_equals_cpu, check_trains_off_the_host
from support.encoders import WINDOW, save_unusual_encoder
from support.methods import train_quickly


@pytest.fixture(params=["bert", "roberta"])
def folder(request, encoders):
    return encoders[request.param]


@pytest.fixture(scope="module")
def trained(tmp_path_factory, encoders):
    output = tmp_path_factory.mktemp("frozen")
    train_quickly("tree", output, encoder={"name": encoders["bert"]})
    return output


def opened(folder, reads_trees=False):
    """An encoder whose states are not standardised."""
    options = EncoderOptions(name=folder, pretrained_layers=3)
    encoder = new_encoder(options, reads_trees=reads_trees).eval()
    encoder.scale.fill_(1)
    return encoder


def states(encoder, *sentences):
    return encoder(encoder.prepare(batch_of(*sentences)))


def test_states_equal_those_of_transformers_sentence_by_sentence(folder):
    tokenizer = transformers.AutoTokenizer.from_pretrained(folder, add_prefix_space=True)
    network = transformers.AutoModel.from_pretrained(folder)
    sentences = [words[: 1 + n % 5] for n, words in enumerate(words_of(read_all(DEV_TREES)))]
    expected = []
    for words in sentences:
        inputs = tokenizer(words, is_split_into_words=True, return_tensors="pt")
        layers = torch.cat(network(**inputs, output_hidden_states=True).hidden_states[1:])
        owners = torch.tensor([-1 if word is None else word for word in inputs.word_ids()])
        expected += [layers[:, owners == word].mean((0, 1)) for word in range(len(words))]
    found = states(opened(folder), "", *sentences, "")
    torch.testing.assert_close(found, torch.stack(expected), atol=1e-5, rtol=1e-4)


def test_words_without_subwords_and_special_spellings_stay_words(encoders):
    encoder = opened(encoders["bert"])
    tokenizer = encoder.splitter.tokenizer
    ((ids, _),) = encoder.prepare(batch_of(["\u200b", "the", "\u00ad"])).words.grids
    assert tokenizer.convert_ids_to_tokens(ids[0]) == ["[CLS]", "[UNK]", "the", "[UNK]", "[SEP]"]
    ((ids, _),) = encoder.prepare(batch_of(["[SEP]"])).words.grids
    assert ids[0].tolist().count(tokenizer.sep_token_id) == 1
    assert states(encoder, "").shape == (0, encoder.width)


def test_every_word_of_a_long_sentence_keeps_its_own_subwords(folder):
    encoder = opened(folder)
    words = [word for sentence in words_of(read_all(DEV_TREES)) for word in sentence] * 4
    words[500] = "tk" * 400
    grids, (places, starts) = encoder.prepare(batch_of(["a"], words)).words
    assert max(grid.ids.shape[1] for grid in grids) <= WINDOW
    ids = torch.cat([grid.ids.flatten() for grid in grids])[places]
    for word, own in zip(["a", *words], ids.tensor_split(starts[1:]), strict=True):
        whole = encoder.splitter.tokenizer(f" {word}", add_special_tokens=False)["input_ids"]
        assert own.tolist() == whole[: encoder.splitter.room // 2]
    assert states(encoder, words).isfinite().all()


def test_a_subtree_s_mean_stands_beside_its_head(encoders):
    sentence = parse("the/DET/2/det dog/NOUN/3/nsubj ran/VERB/0/root")
    own, subtree = states(opened(encoders["bert"], reads_trees=True), sentence).chunk(2, dim=1)
    torch.testing.assert_close(subtree, own.cumsum(0) / torch.arange(1, 4)[:, None])


def test_remembered_states_equal_computed_ones(folder, tmp_path):
    encoder, batch = opened(folder), read_all(DEV_TREES)
    some = batch.select(slice(3, 9))
    computed = encoder._states(encoder.prepare(some))
    with encoder.remembering([batch], Runtime("cpu"), tmp_path):
        assert torch.is_tensor(encoder.prepare(some).words)
        remembered = encoder.prepare(some).words.float()
    torch.testing.assert_close(remembered, computed, atol=1e-5, rtol=2**-8)  # They have 16 bits.


@pytest.mark.parametrize(("fine_tune", "rate"), [(False, 1e-3), (True, 1e-3), (True, 1e-5)])
def test_an_encoder_is_frozen_or_learns_at_its_own_rate(encoders, tmp_path, fine_tune, rate):
    options = {"name": encoders["bert"], "fine_tune": fine_tune, "pretrained_learning_rate": rate}
    network = train_quickly("tree", tmp_path, encoder=options).scorer.encoder.network
    before = safetensors.torch.load_file(f"{encoders['bert']}/model.safetensors")
    change = max((w - before[name]).abs().max() for name, w in network.state_dict().items())
    assert 0.5 * rate < change < 4 * rate if fine_tune else change == 0  # Three steps of Adam.


def test_an_encoder_can_join_a_trained_model_and_stay_for_the_next(encoders, tree_folder, tmp_path):
    encoder = shutil.copytree(encoders["roberta"], tmp_path / "encoder")
    first = {"init": str(tree_folder), "hash_bits": None, "encoder": {"name": str(encoder)}}
    train_quickly("tree", tmp_path / "first", **first)
    shutil.rmtree(encoder)
    second = {"init": str(tmp_path / "first"), "hash_bits": None, "encoder": {"fine_tune": True}}
    assert not train_quickly("tree", tmp_path / "second", **second).scorer.encoder.frozen
    with pytest.raises(TartibError, match="cannot become lstm"):
        train_quickly("tree", tmp_path / "third", **second | {"encoder": {"name": "lstm"}})


@pytest.mark.parametrize(
    ("file", "setting"),
    [
        ("config.json", {"auto_map": {"AutoModel": "own.Network"}}),
        ("config.json", {"text_config": {"_attn_implementation": "some/kernel"}}),
        ("tokenizer_config.json", {"auto_map": {"AutoTokenizer": ["own.Tokenizer", None]}}),
        ("tokenizer_config.json", {"fast_tokenizer_files": ["../../tokenizer.4.0.0.json"]}),
        ("tokenizer_config.json", {"vocab": "../../vocab.txt"}),
    ],
)
def test_settings_that_lead_out_of_the_folder_are_refused(trained, tmp_path, file, setting):
    path = shutil.copytree(trained, tmp_path / "model") / "encoder" / file
    path.write_text(json.dumps(json.loads(path.read_text()) | setting))
    with pytest.raises(TartibError, match=f"{file}: the model is damaged"):
        load_model(tmp_path / "model")


def test_linked_and_missing_files_are_refused(trained, tmp_path):
    path = shutil.copytree(trained, tmp_path / "model") / "encoder" / "tokenizer.json"
    outside = path.rename(tmp_path / "tokenizer.json")
    with pytest.raises(TartibError, match="tokenizer"):
        load_model(tmp_path / "model")
    path.symlink_to(outside)
    with pytest.raises(TartibError, match="leads out of the model folder"):
        load_model(tmp_path / "model")


def test_the_dense_term_trains_off_the_host(trained, tmp_path):
    model, examples = load_model(trained, Runtime("cpu")), sample_examples(DEV_TREES, DEV_LINKS)
    with model.scorer.encoder.remembering([examples.source], model.runtime, tmp_path):
        check_trains_off_the_host(model, examples)


@pytest.mark.gpu
def test_cuda_equals_cpu(trained):
    check_cuda_equals_cpu(load_model(trained, Runtime("cpu")), sample_examples())


def test_a_mistyped_path_is_no_download(tmp_path):
    with pytest.raises(TartibError, match="no such encoder folder"):
        train_quickly("tree", tmp_path / "model", encoder={"name": str(tmp_path / "bret")})
    assert not (tmp_path / "model").exists()


def test_fine_tuning_can_leave_the_lower_layers_frozen(folder):
    def with_frozen(n_layers):
        options = {"fine_tune": True, "pretrained_layers": 3, "frozen_layers": n_layers}
        return new_encoder(EncoderOptions(name=folder, **options), reads_trees=False)

    weights = dict(with_frozen(2).network.named_parameters())
    assert [w.requires_grad for w in weights.values()] == [".layer.2." in name for name in weights]
    with pytest.raises(TartibError, match="keeps 3 layers"):
        with_frozen(3)


@pytest.mark.parametrize("kind", ["t5", "canine"])
def test_a_lone_t5_encoder_and_a_character_model_train_and_open(tmp_path, kind):
    saved = save_unusual_encoder(kind, tmp_path / kind)
    trained = train_quickly("tree", tmp_path / "model", encoder={"name": str(tmp_path / kind)})
    encoder, given = load_model(tmp_path / "model").scorer.encoder, saved.state_dict()
    for name, weight in encoder.network.state_dict().items():
        assert weight.equal(given[f"encoder.{name}" if kind == "t5" else name])
    found = states(encoder, "a", "He read .")
    assert found.shape == (4, encoder.width)
    torch.testing.assert_close(found, states(trained.scorer.encoder, "a", "He read ."))
