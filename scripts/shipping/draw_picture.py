"""Redraw the README's picture: a sentence of the sample, reordered by a model trained on it.

Usage: python -m scripts.shipping.draw_picture
"""

import tempfile
from pathlib import Path

import tartib

REPOSITORY = Path(__file__).parents[2]
SAMPLE = REPOSITORY / "examples" / "en-ja"
PICTURE = REPOSITORY / "docs" / "pictures" / "reordering.svg"
SENTENCE = "The central bank raised interest rates again ."


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        source, links = SAMPLE / "train.en.conllu", SAMPLE / "train.en-ja.links"
        model = tartib.train("tree", source, links=links, output=Path(folder, "model"), quiet=True)
    results = model.reorder(SAMPLE / "dev.en.conllu")
    result = next(result for result in results if result.source == SENTENCE.split())
    PICTURE.parent.mkdir(exist_ok=True)
    PICTURE.write_text(result._repr_svg_() + "\n", encoding="utf-8")
    print(result)


if __name__ == "__main__":
    main()
