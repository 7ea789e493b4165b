"""Scripts, each as the inside of a regular expression's character class."""

# Those that put no spaces between words, and for which ICU has a dictionary.
UNSPACED_SCRIPTS = (
    "\u0e00-\u0eff"  # Thai and Lao.
    "\u1000-\u109f\ua9e0-\ua9ff\uaa60-\uaa7f"  # Burmese.
    "\u1780-\u17ff"  # Khmer.
    "\u3040-\u30ff\u31f0-\u31ff\uff66-\uff9f"  # Kana.
    "\u3005-\u3007\u3400-\u4dbf\u4e00-\u9fff\uf900-\ufaff\U00020000-\U000323af"  # Han.
)
