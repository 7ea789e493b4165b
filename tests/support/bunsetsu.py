"""Trees of constituents, written short."""


def constituent_tree(text, heads):
    """CoNLL-U from `content+function` items, with each item's head counted from 1."""
    items = [item.split("+") for item in text.split()]
    starts = [1 + sum(map(len, items[:index])) for index in range(len(items))]
    rows = []
    for (content, *others), start, head in zip(items, starts, heads, strict=True):
        above = starts[int(head) - 1] if int(head) else 0
        rows.append((content, "NOUN", above, "dep", "B"))
        for word in others:
            tag, relation = ("PUNCT", "punct") if word in "、。" else ("ADP", "case")
            if word.startswith("="):  # A further content word.
                word, tag, relation = word[1:], "NOUN", "compound"
            rows.append((word, tag, start, relation, "I"))
    lines = (
        f"{number}\t{word}\t_\t{tag}\t_\t_\t{head}\t{relation}\t_\tBunsetuBILabel={label}\n"
        for number, (word, tag, head, relation, label) in enumerate(rows, 1)
    )
    return "".join(lines) + "\n"
