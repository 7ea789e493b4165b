"""The languages of NTREX-128 (Federmann, Kocmi and Xin 2022), and what their models are called."""

from __future__ import annotations

from collections import Counter
from pathlib import Path
from typing import NamedTuple

_ISO_639_1 = """
afr af  amh am  arb ar  aze az  bak ba  bel be  ben bn  bod bo  bos bs  bul bg  cat ca  ces cs
cym cy  dan da  deu de  div dv  dzo dz  ell el  est et  eus eu  ewe ee  fao fo  fas fa  fij fj
fin fi  fra fr  gle ga  glg gl  guj gu  hau ha  heb he  hin hi  hrv hr  hun hu  hye hy  ibo ig
ind id  isl is  ita it  jpn ja  kan kn  kat ka  kaz kk  khm km  kin rw  kir ky  kor ko  lao lo
lav lv  lit lt  ltz lb  mal ml  mar mr  mkd mk  mlg mg  mlt mt  mon mn  mri mi  msa ms  mya my
nde nd  nep ne  nld nl  nno nn  nob nb  nya ny  orm om  pan pa  pol pl  por pt  pus ps  ron ro
rus ru  sin si  slk sk  slv sl  smo sm  sna sn  snd sd  som so  spa es  sqi sq  srp sr  ssw ss
swa sw  swe sv  tah ty  tam ta  tat tt  tel te  tgk tg  tha th  tir ti  ton to  tsn tn  tuk tk
tur tr  uig ug  ukr uk  urd ur  uzb uz  ven ve  vie vi  wol wo  xho xh  yor yo  zho zh  zul zu
""".split()  # noqa: SIM905
TWO_LETTERS = dict(zip(_ISO_639_1[::2], _ISO_639_1[1::2], strict=True))
# The codes of a wider or a closely related language, which people will try.
FURTHER_CODES = {
    "arb": "ara",
    "fil": "tl tgl",
    "fuc": "ff ful",
    "kmr": "ku kur",
    "nob": "no nor",
    "srp-Cyrl": "sr srp",
    "zho-CN": "zh-Hans",
    "zho-TW": "zh-Hant",
}
UNMARKED = {"zho-CN"}  # A variant that goes by its language's code alone.


class Translation(NamedTuple):
    """One language's side of the corpus."""

    text: Path
    code: str
    aliases: list[str]
    name: str


def translations(data: Path) -> list[Translation]:
    """In the order of their codes. A variant keeps its suffix if its language has another."""
    rows = (data / "ntrex" / "languages.tsv").read_text("utf-8").splitlines()
    names = dict(row.split("\t") for row in rows)
    n_variants, found = Counter(own[:3] for own in names), []
    for own, name in names.items():
        long, suffix = own[:3], own[3:]
        short = TWO_LETTERS.get(long, long)
        codes = [short + suffix, own, *FURTHER_CODES.get(own, "").split()]
        if n_variants[long] == 1 or own in UNMARKED:
            codes = [short, long, *codes]
        code, *aliases = dict.fromkeys(codes)
        name = name.partition(" (")[0] if code == short and suffix else name
        found.append(Translation(data / "ntrex" / f"{own}.txt.xz", code, aliases, name))
    return sorted(found, key=lambda translation: translation.code)
