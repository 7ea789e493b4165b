import numpy as np
import pytest
import torch

from tartib.corpus.hashing import hash_label, hash_words
from tartib.loglinear.encoders.recurrent import RecurrentEncoder
from tartib.loglinear.features import Factor, FeatureHasher, Items, Role
from tartib.loglinear.fused_features import summed_weights
from tartib.loglinear.options import EncoderOptions
from tartib.loglinear.scorer import FeatureTable

from support import TRAIN_TREES
from support.corpora import read_all


def all_pairs(n):
    items = Items.of({"number": np.arange(n), "parity": np.arange(n) % 2})
    left, right = torch.cartesian_prod(torch.arange(n), torch.arange(n)).T
    return {"left": Role(items, left), "right": Role(items, right)}


def test_hashes_are_those_of_format_version_1():
    assert hash_label("nsubj") == -2143745842
    assert hash_words("Élan", "猫").tolist() == [1996569262, 1181977730]
    assert FeatureHasher(["left.number right.parity"], 20)(all_pairs(2)).ravel().tolist() == [
        310378,
        539209,
        168769,
        397601,
    ]


def test_distinct_features_seldom_collide():
    rows = FeatureHasher(["left.number right.number", "left.parity right.number"], 22)(
        all_pairs(100)
    )
    assert 0.99 * (100 * 100 + 2 * 100) < len(rows.unique()) <= 100 * 100 + 2 * 100


def test_a_score_is_the_sum_of_its_features_weights(generator):
    templates = (
        "left.number right.parity",
        "right.number",
        "left.parity",
        "left.number right.number",
    )
    table, pairs = FeatureTable(Factor(templates, n_outputs=2), hash_bits=11), all_pairs(5)
    torch.nn.init.normal_(table.weight)
    expected = sum(table.weight[FeatureHasher([t], 10)(pairs)[:, 0]] for t in templates)
    torch.testing.assert_close(table(pairs), expected)
    with torch.no_grad():
        torch.testing.assert_close(table(pairs), expected)


@pytest.mark.parametrize("n_outputs", [1, 2, 3, 4, 24])
@pytest.mark.parametrize("n_candidates", [0, 1, 64, 203])
def test_the_fused_kernel_equals_the_tensor_code(n_outputs, n_candidates):
    generator = np.random.default_rng(n_candidates)

    def items(n):
        return Items.of({atom: generator.integers(-(2**31), 2**31, n) for atom in "xyz"})

    words, rows = items(17), torch.from_numpy(generator.integers(17, size=(n_candidates, 2)))
    candidates = {
        "left": Role(words, rows[:, 0]),
        "right": Role(words, rows[:, 1].int()),
        "pair": Role(items(n_candidates)),
    }
    templates = [
        "left.x right.x pair.z",
        "pair.x left.x left.y left.z right.y",
        "right.z right.z left.y pair.y pair.x",
    ]
    for bits in (1, 13):
        hasher = FeatureHasher(templates, bits)
        weight = torch.from_numpy(generator.standard_normal((2**bits, n_outputs), np.float32))
        weight.requires_grad_()
        expected = sum(weight[column] for column in hasher(candidates).T)
        once, again = summed_weights(weight, [(hasher, candidates)] * 2)
        assert torch.equal(once, expected)
        slopes = torch.from_numpy(generator.integers(-9, 9, expected.shape)).float()
        gradients = [torch.autograd.grad(s, weight, slopes) for s in (once + again, 2 * expected)]
        assert torch.equal(gradients[0][0], gradients[1][0])


def test_recurrent_encoder_equals_a_bidirectional_lstm_on_each_sentence(generator):
    batch, options = read_all(TRAIN_TREES), EncoderOptions(layers=1)
    encoder = RecurrentEncoder(options)
    encoder.count_corpus([batch])
    reference = torch.nn.LSTM(options.embedding_size, options.hidden_size, bidirectional=True)
    backward = {f"{name}_reverse": w for name, w in encoder.backwards[0].state_dict().items()}
    reference.load_state_dict(encoder.forwards[0].state_dict() | backward)
    prepared = encoder.prepare(batch)
    sentences = encoder.embedding(prepared.rows).split(batch.lengths.tolist())
    expected = torch.cat([reference(sentence)[0] for sentence in sentences])
    assert len(prepared.groups) > 1
    torch.testing.assert_close(encoder.eval()(prepared), expected, atol=1e-5, rtol=1e-4)
