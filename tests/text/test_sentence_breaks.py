import pytest

import tartib
from tartib.text.sentence_breaks import split_sentences, with_sentence_breaks

from support import DEV_LINKS, SAMPLE
from support.corpora import batch_of, words_of

SENTENCES = ["We missed the train .", "Will you call a taxi ?", '" I have no phone . "']


@pytest.mark.parametrize(
    "line",
    [
        "It rained . // Did it ? // Yes ! // 20 people came .",
        'She said : " Go home . " // " No , " he said .',
        '" Why ? " Ann asked . // Nobody knew .',
        "Dr . Li met J . K . Ito at No . 5 in the U . S . Army .",
        "Mr. Li left the U.S. // He never returned to St. Ives .",
        "It costs 3 . 5 dollars ( see Fig . Two . Also one ) today .",
        "1 . Mix the flour ... and wait",
        "it rained . // we left .",
        "It rained. // We left, e.g. Tom did.",
        "雨 だっ た 。 // 「 帰ろ う 。 」 と 彼 は 言っ た 。",
        "बारिश हुई । // हम चले गए ।",
        "बारिश हुई | // हम चले गए |",
        "Անձրեւ էր : // Մենք գնացինք :",
        "Έβρεξε ; // Φύγαμε .",
        "Note : Zoë left ; Ann | Tom stayed .",
        "[CLS] // We left . // [SEP]",
        "We left // <eos> // <pad> // <pad>",
        "__label__news // __label__uk // We left",
        ">>fra<< // <unk> left .",
        "<2de> // We left",
        "<b> We </b> left",
        "He asked : ' Why ? ' // I said no .",
        'She said , // " We left . // It rained . " // Ann nodded .',
        "“ We left . // It rained , ” // she said . // “ Go , ” he said .",
        "en_XX // We left . // </s> // eng_Latn",
        "Πήγες το 2020 ; // Ναι . // Στο Google \u037e // Όχι .",
        "“ 我们 走 吧 。 ” 她 说 。 // “ 好 。 ” // 他 离开 了 。",
        "他 说 ： “ 走 吧 。 ” // 她 问 他 去 哪里 。",
        "成長率 は ３ ． ５ ％ だ 。",
        "„ Komm her . “ // Er ging . // » Nein . « // Sie blieb .",
        'He sang // " Stop . // Go " .',
    ],
)
def test_sentences_end_where_a_reader_would_say(line):
    batch = with_sentence_breaks(batch_of("", line.replace(" //", ""), "."))
    assert words_of(split_sentences(batch)[0]) == [[], *map(str.split, line.split("//")), ["."]]


@pytest.mark.parametrize(
    ("language", "line"),
    [
        ("tr", "2. Dünya Savaşı bitti . // II. Mehmet yoktu . // Yıl 1945 . // Prof. Ak geldi ."),
        ("de", "Er kam am 3 . Mai mit Dr . Weiß . // Es regnete ."),  # As a treebank cuts it.
        ("mr", "आज श्री . पाटील आले . // ते गेले ."),
        ("ar", '" هل أنت بخير ؟ " سألت سارة . // ذهب أحمد .'),
    ],
)
def test_a_language_s_own_lists_prevent_false_breaks(language, line):
    batch = with_sentence_breaks(batch_of(line.replace(" //", "")).in_languages(language))
    assert words_of(split_sentences(batch)[0]) == list(map(str.split, line.split("//")))


@pytest.fixture(scope="module", params=["en-ko", "text"])
def model(request, tmp_path_factory):
    if request.param != "text":
        return tartib.load(request.param)
    output, options = tmp_path_factory.mktemp("text"), {"hash_bits": 15, "max_epochs": 2}
    return tartib.train("text", SAMPLE / "dev.en", links=DEV_LINKS, output=output, options=options)


def test_each_sentence_of_a_line_is_reordered_in_its_own_place(model):
    alone = list(model.reorder(SENTENCES))
    line = " ".join(SENTENCES)
    for together in model.reorder([line, line.split()]):
        assert together.text == " ".join(map(str, alone)) != line
        assert together.log_probability == pytest.approx(
            sum(result.log_probability for result in alone), abs=0.05
        )
    for result in model.nbest(line, 8):
        assert [sorted(result.order[:5]), sorted(result.order[5:11])] == [
            [*range(5)],
            [*range(5, 11)],
        ]


def test_one_line_in_is_one_line_out(command, write):
    path = write("in", "We missed the train. Will you call a taxi?\n\nI walked.\n")
    first, empty, last = command("reorder", path, "-m", "en-ko", "--tokenize").lines
    assert (first.split()[4], first.split()[-1], empty, last) == (".", "?", "", "I walked .")
    assert "<svg" in command("report", path, "-m", "en-ko", "--tokenize").out
