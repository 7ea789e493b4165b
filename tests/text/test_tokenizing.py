import pytest
from sacremoses import MosesDetokenizer, MosesTokenizer

import tartib
from tartib.corpus.formats.plain_text import scan_text
from tartib.corpus.io.inputs import Chunk
from tartib.corpus.reading_options import ReadingOptions
from tartib.pipeline.corpora import Corpus
from tartib.pipeline.stages import read_sentences
from tartib.text.tokenizing import looks_unsegmented, looks_untokenized
from tartib.text.words import RuleSegmenter, with_words

from support import SAMPLE
from support.corpora import batch_of, words_of

UNSPACED = {
    "ja": "私 は 昨日 図書館 で 本 を 三 冊 借り た 。",
    "zh": "我们 明天 去 北京 参观 学校 。",
    "th": "นักเรียน อ่าน หนังสือ ที่ โรงเรียน กับ เพื่อน",
    "lo": "ຂ້ອຍ ໄປ ຕະຫຼາດ ກັບ ແມ່ ແລະ ຊື້ ເຂົ້າ",
    "km": "ខ្ញុំ អាន សៀវភៅ និង កាសែត ជាមួយ ម្តាយ",
    "my": "ကျွန်တော် စာအုပ် ကို အိမ် မှာ ဖတ်သည်",
    "bo": "ང་ སློབ་ གྲྭ་ ལ་ འགྲོ་ གི་ ཡིན །",
}


def tokenize(lines, language="en"):
    return with_words(scan_text(Chunk(lines, ""))[0], RuleSegmenter(), language).data


def split(line, language="en"):
    return tokenize(f"{line}\n".encode(), language).decode()[:-1]


def test_english_is_tokenised_as_in_treebanks():
    lines = 'Dr. Li doesn\'t like "R&D" (yet).\n\nIt’s <3>'
    assert split(lines) == 'Dr. Li does n\'t like " R&D " ( yet ) .\n\nIt ’s < 3 >'


@pytest.mark.parametrize("language", ["en", "EN-us", "english"])
def test_addresses_times_and_dates_stay_whole(language):
    line = "Don't mail bob@x.org about https://x.org/a?b=1, C++ or #rust at 10:30 on 1/5/20."
    assert split(line, language) == line.replace("n't", " n't").replace(",", " ,")[:-1] + " ."


@pytest.mark.parametrize("words", UNSPACED.values(), ids=UNSPACED)
def test_scripts_without_spaces_are_segmented(words):
    raw = words.replace(" ", "")
    assert split(raw) == words
    assert looks_unsegmented(batch_of(raw))
    assert not looks_unsegmented(batch_of(words))


@pytest.fixture
def raw_pair(write):
    english, japanese = ((SAMPLE / f"dev.{side}").read_text() for side in ("en", "ja"))
    return write("raw.en", english.replace(" .", ".")), write("raw.ja", japanese.replace(" ", ""))


def test_an_unsegmented_side_stops_the_job(command, raw_pair, tmp_path):
    source, target = raw_pair
    training = "train", "text", "--source", source, "--target", target, "-o", tmp_path / "model"
    for arguments in (training, ("align", source, target), ("align", target, source)):
        assert "raw.ja: this text has no spaces" in (error := command(*arguments, "-q").error)
        assert "--tokenize" in error
    assert not (tmp_path / "model").exists()


@pytest.mark.parametrize(
    "line", ["We left.", "Мы ушли!", "हम चले गए।", "ሰላም ነው።", "«Մենք գնացինք:»", 'Đi về."']
)
def test_running_text_of_any_script_is_noticed_between_blank_lines(line):
    assert looks_untokenized(batch_of(line, "", line, ""))
    assert not looks_untokenized(batch_of(split(line), "", "In the U.S.", "the boys'"))


def test_aligning_running_text_gets_a_warning(command, write, raw_pair):
    source, target = raw_pair[0], SAMPLE / "dev.ja"
    assert "raw.en: punctuation sticks" in command("align", source, target, "--lexical", "-q").err
    assert not command("align", source, target, "--lexical", "-q", "--tokenize").err


def test_a_chance_mark_of_subwords_does_not_stop_tokenising(caplog):
    (batch,) = read_sentences(["We tagged it ##cool, and left."], ReadingOptions(tokenize=True))
    assert batch.as_written().words(0)[-4:] == [",", "and", "left", "."]
    assert "--notation wordpiece" in caplog.text


def test_a_stray_mark_leaves_the_subwords_of_other_lines_whole():
    lines = ["We bou@@ ght bo@@ oks", "We like te@@"]
    sentences = read_sentences(lines, ReadingOptions())
    assert [words for batch in sentences for words in words_of(batch)] == [
        ["We", "bought", "books"],
        ["We", "like", "te@@"],
    ]


def test_links_count_the_words_of_both_tokenised_sides(command, write, raw_pair):
    split_pair = [write(f"split{path.suffix}", tokenize(path.read_bytes())) for path in raw_pair]
    assert command("align", *raw_pair, "--tokenize").lines == command("align", *split_pair).lines


def test_links_that_order_nothing_stop_training(command, write, tmp_path):
    source, links = write("source", "a b c\n" * 30), write("links", "0-0 1-0 2-0\n" * 30)
    outcome = command(
        "train", "text", "--source", source, "--links", links, "-o", tmp_path / "model", "-q"
    )
    assert "nothing to learn; if a side is running text, add --tokenize" in outcome.error


def test_the_api_trains_on_raw_text(raw_pair, tmp_path):
    source, target = raw_pair
    options = {"hash_bits": 15, "max_epochs": 1, "final_epochs": 1}
    model = tartib.train(
        "text", source, target=target, tokenize=True, output=tmp_path / "model", options=options
    )
    assert model.reorder("It isn't.").source == ["It", "is", "n't", "."]


def test_zawgyi_is_cut_between_syllables():
    syllables = "သူ ေက်ာင္း ကို ေျပး သြား သည္ ။"
    assert split(syllables.replace(" ", "")) == syllables


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("She called it 'a waste of time'", "She called it ' a waste of time '"),
        ("We don&apos;t sell &quot;tea&quot;.", "We do n&apos;t sell &quot; tea &quot; ."),
        ("We don &apos;t &#91; a @-@ b &#93;", "We don &apos;t &#91; a @-@ b &#93;"),
        ("<s>We met <unk>, [MASK].</s>", "<s> We met <unk> , [MASK] . </s>"),
        ("<BT> Use <b>it</b>,<br/>x<y", "<BT> Use <b> it </b> , <br/> x < y"),
        ("__label__a-b __en__ >>fra<< Go.", "__label__a-b __en__ >>fra<< Go ."),
        ("caf\u00e9-bar cafe\u0301-bar", "caf\u00e9 - bar cafe\u0301 - bar"),
        ("Hu\u1ebf-style Hue\u0302\u0301-style", "Hu\u1ebf - style Hue\u0302\u0301 - style"),
        ("Give {name} %s, %(n)d or ${{x}}!", "Give {name} %s , %(n)d or ${{x}} !"),
        ("A 5%drop, 9%s or %sale {a b}", "A 5 % drop , 9 % s or % sale { a b }"),
        ("A well-known e-mail cost $5.50.", "A well - known e-mail cost $ 5.50 ."),
        ("ሰላም፡ለዓለም። नमस्ते दुनिया। مرحبا، يا عالم؟", "ሰላም ለዓለም ። नमस्ते दुनिया । مرحبا ، يا عالم ؟"),
    ],
)
def test_signs_and_escapes(line, words):
    assert split(line) == words


@pytest.mark.parametrize(
    ("language", "line"),
    [
        ("en", 'Mr. Ito (a chef) paid 1,200.50 dollars; "why?" she asked [twice]...'),
        ("en", "The U.S. team won 3 games: that's 75% of No. 4's total!"),
        ("de", "Prof. Weiß kauft z.B. Öl, Äpfel und eine E-Gitarre."),
        ("fr", "L'homme qu'elle aime n'est pas là, dit M. Roux."),
        ("ru", "Он сказал: «Завтра будет дождь», и ушёл."),
    ],
)
def test_words_are_those_of_sacremoses(language, line):
    assert split(line, language).split() == MosesTokenizer(language).tokenize(line, escape=False)


def test_the_sample_is_split_as_by_sacremoses_but_for_clitics_and_hyphens():
    raw = [
        MosesDetokenizer().detokenize(line.split())
        for line in (SAMPLE / "train.en").read_text().splitlines()
    ]
    plain = [line for line in raw if not set(line) & set("'’-")]
    moses = MosesTokenizer()
    same = [split(line).split() == moses.tokenize(line, escape=False) for line in plain]
    assert len(same) > 50
    assert sum(same) > 0.95 * len(same)


def test_any_text_keeps_its_lines_and_its_visible_characters(generator):
    alphabet = [*"ab An't.,-'\"@#:/&;()?!\n 1é日本กေ္་😀\u0301\u200d", "&amp;", "www", "cannot"]
    for _ in range(300):
        text = "".join(generator.choice(alphabet, generator.integers(40)))
        assert split(text).replace(" ", "") == text.replace(" ", "")


def test_links_may_count_the_tokenised_words(command, write, raw_pair):
    source, target = raw_pair
    assert command("tokenize", target).out.encode() == tokenize(target.read_bytes())
    links = write("links", command("align", source, target, "--tokenize").out)
    flags = "--target", target, "--links", links, "--tokenize", "-m", "en-ja", "-q"
    assert command("report", source, *flags)[::2] == (0, "")


def test_links_of_the_untokenised_words_get_a_warning(write, caplog):
    corpus = Corpus(write("source", "We left early.\n" * 20), write("links", "0-0 1-2 2-1\n" * 20))
    list(corpus.read(ReadingOptions(tokenize=True)))
    assert "leave out --tokenize" in caplog.text


def test_a_table_s_own_links_are_not_taken_for_tokenised_words():
    corpus = Corpus([{"source": "We left.", "target": "Nous partons.", "links": "0-0 1-1"}])
    assert corpus.completed(ReadingOptions()).links is not None
    assert corpus.completed(ReadingOptions(tokenize=True)).links is None
