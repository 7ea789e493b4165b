"""The `text` method: a log-linear model over a bracketing chart, which needs no parser."""
