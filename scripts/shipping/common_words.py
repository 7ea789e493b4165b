"""Count each language's commonest words in NTREX: python -m scripts.shipping.common_words DATA

tartib tells the language of a text by them.
"""

import sys
from collections import Counter
from pathlib import Path

from tartib import languages
from tartib.corpus.reading_options import ReadingOptions
from tartib.languages.table import Language, all_languages
from tartib.pipeline.stages import read_sentences

N_WORDS = 60
MIN_ARTICLES = 15  # A word of fewer articles is a topic's, and not the language's.


def row(language: Language, ntrex: Path) -> str:
    files = (ntrex / f"{code}.txt.xz" for code in (language.code, *language.aliases))
    options = ReadingOptions(
        tokenize=True, language=language.code, input_format="text", notation="plain"
    )
    batches = read_sentences(next(filter(Path.exists, files)), options)
    lines = [batch.words(line) for batch in batches for line in range(len(batch))]
    articles = (ntrex / "documents.txt").read_text().split()
    found = [
        (word.lower(), article)
        for words, article in zip(lines, articles, strict=True)
        for word in words
        if any(map(str.isalnum, word))
    ]
    spread = Counter(word for word, _ in set(found))
    counts = Counter(
        word for word, _ in found if spread[word] >= MIN_ARTICLES and word[0].isalpha()
    )
    common = dict(counts.most_common(N_WORDS))
    return f"{language.code}\t{sum(common.values()) / len(found):.3f}\t{' '.join(common)}\n"


if __name__ == "__main__":
    rows = [row(language, Path(sys.argv[1], "ntrex")) for language in all_languages().values()]
    table = Path(languages.__file__).with_name("common_words.tsv")
    table.write_text("".join(["code\tshare\twords\n", *rows]), "utf-8")
