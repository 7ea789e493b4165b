from sacremoses import MosesDetokenizer, MosesTokenizer

from tartib.corpus.escapes import escape, escape_within, escape_word, unescape, unescape_word


def random_words(generator, pieces):
    return ["".join(generator.choice(pieces, generator.integers(1, 6))) for _ in range(500)]


def test_words_are_spelled_as_moses_tokenizer_spells_them(generator):
    tokenizer = MosesTokenizer()
    for word in random_words(generator, list("&|<>'\"[]#;\\aé語")):
        assert escape_word(word) == tokenizer.escape_xml(word)
        assert unescape_word(escape_word(word)) == word


def test_nothing_is_escaped_twice(generator):
    detokenizer = MosesDetokenizer()
    for word in random_words(generator, ["&", "&amp;", "lt;", "&#91;", "&bar;", "|", "'", "a"]):
        once = escape_word(word)
        assert escape_word(once) == once
        assert unescape_word(once) == unescape_word(word) == detokenizer.unescape_xml(once)
    assert escape(b"&nbsp; &#39; &amp;lt;") == b"&amp;nbsp; &amp;#39; &amp;lt;"


def test_a_text_without_escapes_is_not_copied():
    for text in (b"plain text", b"AT&T &c."):
        assert unescape(text) is text


def test_markup_stays():
    row = "{}\t{}\t[\tX\t''\tA=1|B=2\t0\troot\t_\t_\n".format
    block = "# note = [\n# text = {0}\n" + row("1-2", "{0}") + row(1, "{0}") + row(1.1, "{0}")
    for format, pattern in {
        "conllu": block,
        "brackets": "(ROOT (NP-TB ('' {0}) (X {0})))\n(())\n",
        "zones": "{0} <zone> {0} <zone> {0} </zone> </zone> {0}\n{0}\n",
    }.items():
        found = escape_within(pattern.format("[a']").encode(), format)
        assert found.decode() == pattern.format("&#91;a&apos;&#93;")
