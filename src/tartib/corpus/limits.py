"""Sizes past which input is refused. They lie well above real text."""

MAX_WORDS = 10_000  # In one sentence. This bounds tree depth and dependents of a head too.
MAX_RECORD_BYTES = 16 * 2**20  # In one line, or in one sentence's lines together.
