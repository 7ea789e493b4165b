"""What the tests share: the sample corpus, random trees, and independent reference code."""

import logging
from pathlib import Path

REPOSITORY = Path(__file__).parents[2]
SAMPLE = REPOSITORY / "examples" / "en-ja"
FIXTURES = REPOSITORY / "tests" / "fixtures"

TRAIN_TREES, TRAIN_LINKS = SAMPLE / "train.en.conllu", SAMPLE / "train.en-ja.links"
DEV_TREES, DEV_LINKS = SAMPLE / "dev.en.conllu", SAMPLE / "dev.en-ja.links"

# Whichever test came first on a cold cache would find one more line on standard error.
logging.getLogger("tartib.kernel_cache").disabled = True
