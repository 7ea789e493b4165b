from pathlib import Path

import numpy as np
import pytest
import safetensors.numpy
import torch
import transformers

from tartib.corpus.hashing import hash_words
from tartib.errors import TartibError
from tartib.loglinear.encoders.recurrent import RecurrentEncoder
from tartib.loglinear.encoders.vectors.words import NO_VECTOR, WordVectors
from tartib.loglinear.options import EncoderOptions
from tartib.models.runtime import Runtime
from tartib.registry import load_model

from support import DEV_TREES
from support.corpora import batch_of, read_all
from support.methods import train_quickly


@pytest.mark.parametrize("kind", ["bert", "roberta"])
def test_whole_words_get_their_own_embeddings(encoders, kind):
    vectors, words = WordVectors.of_encoder(encoders[kind], 4), ["the", "to", "is"]
    tokenizer = transformers.AutoTokenizer.from_pretrained(encoders[kind])
    table = transformers.AutoModel.from_pretrained(encoders[kind]).get_input_embeddings().weight
    numbers = tokenizer(" " + " ".join(words), add_special_tokens=False)["input_ids"]
    likeness = (
        vectors.table[vectors.rows(hash_words(*words))] @ torch.nn.functional.normalize(table).T
    )
    assert likeness.argmax(dim=1).tolist() == numbers
    assert (vectors.rows(hash_words("##s", "[SEP]", "<s>", "zyzzyva")) == NO_VECTOR).all()


def test_they_end_up_in_the_embedding_for_unseen_words_too(encoders):
    options = EncoderOptions(word_vectors=encoders["bert"], columns=("shape", "word"))
    encoder, batch = RecurrentEncoder(options).eval(), batch_of("the", "is", "to", "zyzzyva")
    encoder.count_corpus([batch_of("the dog , the dog")])
    with encoder.remembering([], Runtime("cpu"), Path()):
        expected = encoder(encoder.prepare(batch))
    assert encoder.vectors is None
    torch.testing.assert_close(encoder(encoder.prepare(batch)), expected)
    assert len(expected.unique(dim=0)) == 4


def test_a_quantized_model_is_stored_in_16_bits_and_needs_no_other_files(encoders, tmp_path):
    encoder = {"word_vectors": encoders["bert"], "quantized": True, "hidden_size": 8, "layers": 1}
    train_quickly("parser", tmp_path / "first", encoder=encoder)
    arrays = safetensors.numpy.load_file(tmp_path / "first" / "model.safetensors")
    assert {a.dtype.name for name, a in arrays.items() if ".encoder." in name} == {"float16"}
    config = tmp_path / "first" / "config.json"
    config.write_text(config.read_text().replace(str(encoders["bert"]), str(tmp_path / "gone")))
    train_quickly("parser", tmp_path / "second", init=str(config.parent))
    assert np.any(load_model(tmp_path / "second").parse(read_all(DEV_TREES)).heads >= 0)


def test_they_need_the_word_column():
    with pytest.raises(TartibError, match="among the columns"):
        EncoderOptions.checked({"word_vectors": "bert", "columns": ["tag"]})
