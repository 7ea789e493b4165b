"""Tiny Hugging Face encoders, made on the spot."""

import torch
import transformers

from support import SAMPLE

WINDOW = 24
_SIZES = {
    "hidden_size": 16,
    "num_hidden_layers": 3,
    "num_attention_heads": 2,
    "intermediate_size": 16,
}


def save_unusual_encoder(kind, folder):
    """A `t5` that was saved without its decoder, or a `canine`, which reads characters."""
    torch.manual_seed(0)
    if kind == "t5":
        tokenizer = transformers.AutoTokenizer.from_pretrained(save_tiny_encoder("bert", folder))
        sizes = {"d_model": 16, "d_kv": 8, "d_ff": 16, "num_layers": 3, "num_heads": 2}
        network = transformers.T5EncoderModel(
            transformers.T5Config(vocab_size=len(tokenizer), **sizes)
        )
    else:
        tokenizer = transformers.CanineTokenizer()
        sizes = _SIZES | {"num_hash_buckets": 64, "max_position_embeddings": 64}
        network = transformers.CanineModel(transformers.CanineConfig(**sizes))
    network.save_pretrained(folder)
    tokenizer.save_pretrained(folder)
    return network


def save_tiny_encoder(kind, folder):
    """A `bert` or `roberta` with random weights, whose window holds `WINDOW` subwords."""
    lines = (SAMPLE / "train.en").read_text(encoding="utf-8").splitlines()
    if kind == "bert":
        tokenizer, config, positions = transformers.BertTokenizer(), transformers.BertConfig, WINDOW
    else:
        tokenizer, config = transformers.RobertaTokenizer(), transformers.RobertaConfig
        positions = WINDOW + 2
    tokenizer = tokenizer.train_new_from_iterator(lines, 500, show_progress=False)
    torch.manual_seed(0)
    network = transformers.AutoModel.from_config(
        config(
            vocab_size=len(tokenizer),
            max_position_embeddings=positions,
            pad_token_id=tokenizer.pad_token_id,
            **_SIZES,
        )
    )
    network.save_pretrained(folder)
    tokenizer.save_pretrained(folder)
    return folder


def save_unigram_encoder(folder):
    """An XLM-R with random weights, and a tokenizer of the sample's English and Japanese."""
    lines = [
        *(SAMPLE / "train.en").open(encoding="utf-8"),
        *(SAMPLE / "train.ja").open(encoding="utf-8"),
    ]
    untrained = transformers.XLMRobertaTokenizer()
    tokenizer = untrained.train_new_from_iterator(map(str.strip, lines), 900, show_progress=False)
    torch.manual_seed(0)
    config = transformers.XLMRobertaConfig(vocab_size=len(tokenizer), **_SIZES)
    transformers.AutoModel.from_config(config).save_pretrained(folder)
    tokenizer.save_pretrained(folder)
    return str(folder)
