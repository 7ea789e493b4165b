"""Encoders that a model names or distils, and states that are kept on disk."""

import json
import shutil

import numpy as np
import pytest
import torch
import transformers

from tartib.errors import TartibError
from tartib.loglinear.encoders.building import new_encoder
from tartib.loglinear.encoders.remembered import RememberedStates
from tartib.loglinear.encoders.vectors.unigram import UNKNOWN, Unigram, subword_hashes
from tartib.loglinear.options import EncoderOptions
from tartib.models.runtime import Runtime
from tartib.registry import load_model

from support import DEV_LINKS, DEV_TREES, SAMPLE
from support.corpora import batch_of, read_all, sample_examples
from support.devices import check_trains_off_the_host
from support.encoders import save_unigram_encoder
from support.methods import train_quickly


@pytest.fixture(scope="module")
def xlmr(tmp_path_factory):
    return save_unigram_encoder(tmp_path_factory.mktemp("xlmr"))


def cut(unigram, *words):
    offsets, subwords = unigram.cut(batch_of(list(words)))
    return [own.tolist() for own in np.split(subwords, offsets[1:-1])]


def test_subwords_are_those_of_the_tokenizer(xlmr):
    tokenizer = transformers.AutoTokenizer.from_pretrained(xlmr)
    texts, scores = zip(
        *json.loads(tokenizer.backend_tokenizer.to_str())["model"]["vocab"], strict=True
    )
    unigram = Unigram(subword_hashes(texts), np.array(scores, np.float32))
    text = "".join((SAMPLE / f"train.{code}").read_text("utf-8") for code in ("en", "ja"))
    words = sorted(word for word in set(text.split()) if word.isalpha())
    expected = [[piece for piece in tokenizer.tokenize(word) if piece != "▁"] for word in words]
    assert [[texts[number] for number in own] for own in cut(unigram, *words)] == expected


def test_every_word_gets_a_subword():
    unigram = Unigram(subword_hashes(["?", "▁a", "a"]), np.zeros(3, np.float32) - 1)
    found = cut(unigram, "ａ", "ᚠ", "a" * 1000, "aᚠa")
    assert found == [[1], [UNKNOWN], [1] + [2] * 62, [1, UNKNOWN, 2]]


@pytest.mark.parametrize("kind", ["subword_vectors", "pretrained_states"])
def test_a_saved_lstm_gives_the_states_that_it_was_trained_to(xlmr, tmp_path, kind):
    options = {kind: xlmr, "by_name": True, "quantized": True, "max_subwords": 300}
    trained = train_quickly("parser", tmp_path, encoder=options)
    loaded, batch = load_model(tmp_path, Runtime("cpu")), read_all(DEV_TREES)
    assert torch.equal(loaded.analyse(batch).states, trained.analyse(batch).states)
    assert not (tmp_path / "encoder").exists()
    examples = sample_examples(DEV_TREES, DEV_LINKS)
    with loaded.scorer.encoder.remembering([batch], loaded.runtime, tmp_path / "states"):
        check_trains_off_the_host(loaded, examples)


def test_subword_vectors_need_their_encoder_no_more_and_can_be_fine_tuned(xlmr, tmp_path):
    copy = shutil.copytree(xlmr, tmp_path / "copy")
    first = train_quickly("parser", tmp_path / "a", encoder={"subword_vectors": str(copy)})
    shutil.rmtree(copy)
    second = train_quickly("parser", tmp_path / "b", init=str(tmp_path / "a"), init_step=1)
    assert torch.equal(first.scorer.encoder.below.levels, second.scorer.encoder.below.levels)
    assert first.scorer.encoder.below.levels.abs().amax(dim=1).min() == 127


def test_subword_vectors_refuse_another_kind_of_tokenizer(encoders, tmp_path):
    with pytest.raises(TartibError, match="need a unigram tokenizer"):
        train_quickly("parser", tmp_path, encoder={"subword_vectors": encoders["bert"]})


def test_only_the_same_weights_can_stand_in_for_a_named_encoder(
    xlmr, encoders, tmp_path, monkeypatch
):
    copy = shutil.copytree(xlmr, tmp_path / "copy")
    train_quickly("tree", tmp_path / "model", encoder={"name": str(copy), "by_name": True})
    shutil.rmtree(copy)
    with pytest.raises(TartibError, match="TARTIB_ENCODER"):
        load_model(tmp_path / "model")
    monkeypatch.setenv("TARTIB_ENCODER", encoders["bert"])
    with pytest.raises(TartibError, match="not the weights of"):
        load_model(tmp_path / "model")
    monkeypatch.setenv("TARTIB_ENCODER", xlmr)
    assert load_model(tmp_path / "model").scorer.encoder.network.config.model_type == "xlm-roberta"


def test_a_network_in_8_bits_comes_close(xlmr):
    batch, found = read_all(DEV_TREES), []
    for quantized in (False, True):
        options = EncoderOptions(name=xlmr, by_name=True, quantized=quantized)
        encoder = new_encoder(options, reads_trees=False).eval()
        found.append(encoder._states(encoder.prepare(batch)))
    assert 0 < (found[0] - found[1]).abs().max() < 0.01


def test_a_run_computes_only_the_states_that_a_stopped_one_did_not(tmp_path):
    batch, n_read = read_all(DEV_TREES), []

    def read(part):
        n_read.append(len(part))
        return torch.from_numpy(np.diff(part.forms)).float().expand(-1, 3)

    RememberedStates(tmp_path, 3).add([batch.select(slice(10))], read)
    for name in ("states", "index"):  # What a run that is killed as it writes leaves behind.
        with (tmp_path / name).open("ab") as file:
            file.write(b"torn")
    again = RememberedStates(tmp_path, 3)
    again.add([], read)
    assert again.find(batch) is None
    again.add([batch, batch], read)
    assert n_read == [10, len(batch) - 10]
    assert torch.equal(again.find(batch).float(), read(batch))
