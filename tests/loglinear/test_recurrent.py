import pytest
import torch

from tartib.loglinear.encoders import integer_products, quantized, recurrent
from tartib.loglinear.encoders.recurrent import RecurrentEncoder
from tartib.loglinear.options import EncoderOptions

from support.corpora import batch_of, random_sentence


@pytest.fixture
def batch(generator):
    return batch_of(*(random_sentence(generator, n) for n in (5, 0, 1, 400, 9, 3)))


@pytest.fixture
def encoder(batch):
    encoder = RecurrentEncoder(EncoderOptions(embedding_size=6, hidden_size=4, layers=2))
    encoder.count_corpus([batch])
    return encoder.eval()


def test_it_equals_a_bidirectional_lstm_over_each_sentence_alone(encoder, batch):
    reference = torch.nn.LSTM(6, 4, num_layers=2, bidirectional=True)
    reference.load_state_dict(
        {
            name.replace("l0", f"l{layer}{suffix}"): weight
            for suffix, stack in (("", encoder.forwards), ("_reverse", encoder.backwards))
            for layer, lstm in enumerate(stack)
            for name, weight in lstm.state_dict().items()
        }
    )
    prepared = encoder.prepare(batch)
    sentences = encoder.embedding(prepared.rows).split(batch.lengths.tolist())
    expected = torch.cat([reference(words)[0] for words in sentences if len(words)])
    assert len(prepared.groups) > 1
    torch.testing.assert_close(encoder(prepared), expected)


@pytest.mark.parametrize("dtype", [torch.bfloat16, torch.half])
def test_it_trains_under_autocast(encoder, batch, dtype):
    prepared = encoder.prepare(batch)
    with torch.autocast("cpu", dtype):
        states = encoder(prepared)
    states.sum().backward()
    torch.testing.assert_close(states.float(), encoder(prepared), atol=0.02, rtol=0)
    assert all(weight.grad.isfinite().all() for weight in encoder.parameters())


def test_a_cpu_without_bf16_runs_it_in_32_bits(encoder, batch, monkeypatch):
    monkeypatch.setattr(recurrent, "_cpu_has_bf16", lambda: False)
    prepared = encoder.prepare(batch)
    with torch.autocast("cpu", torch.bfloat16):
        states = encoder(prepared)
    assert torch.equal(states, encoder(prepared))


def test_dropout_has_its_rate_and_keeps_the_mean(encoder):
    dropped = encoder.train().dropout(torch.ones(100_000))
    assert (dropped == 0).float().mean() == pytest.approx(encoder.options.dropout, abs=0.01)
    assert dropped.mean() == pytest.approx(1, abs=0.01)


@pytest.fixture
def rounded(batch):
    torch.manual_seed(1)
    encoder = RecurrentEncoder(EncoderOptions(embedding_size=24, hidden_size=20, quantized=True))
    encoder.count_corpus([batch])
    for weight in [*encoder.forwards.parameters(), *encoder.backwards.parameters()]:
        weight.data *= 2  # Some gates should saturate.
    return encoder.eval()


@torch.no_grad()
def states_of(encoder, batch):
    return encoder(encoder.prepare(batch))


def test_8_bits_come_close_to_32(rounded, generator):
    batch = batch_of(*(random_sentence(generator, n % 23) for n in range(300)))
    exact = rounded(rounded.prepare(batch))  # With gradients, it keeps to floats.
    errors = (states_of(rounded, batch) - exact).abs()
    assert 0 < errors.mean() < 1 / 127  # One step.
    assert errors.max() < 0.1


def test_8_bits_give_the_same_in_any_batch_and_on_any_cpu(rounded, batch, monkeypatch):
    expected = states_of(rounded, batch)
    monkeypatch.setattr(integer_products, "instructions", lambda: None)
    alone = [states_of(rounded.eval(), batch.select(slice(i, i + 1))) for i in range(len(batch))]
    assert torch.equal(torch.cat(alone), expected)


def test_8_bits_follow_the_weights_through_training(rounded, batch):
    assert states_of(rounded, batch).any()
    for weight in rounded.train().parameters():
        weight.data.zero_()
    assert not states_of(rounded.eval(), batch).any()


def test_a_linear_layer_in_8_bits_comes_close():
    torch.manual_seed(1)
    layer, inputs = torch.nn.Linear(40, 7), torch.randn(300, 40).tanh()
    found = quantized.QuantizedLinear(layer.weight, layer.bias)(quantized.rounded(inputs))
    torch.testing.assert_close(found, layer(inputs), atol=0.02, rtol=0)
