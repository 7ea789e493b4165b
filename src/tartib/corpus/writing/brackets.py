"""Writing a bracketed tree with its words in a new order."""

from __future__ import annotations

from tartib.corpus.formats.brackets.nodes import written_nodes


def reordered_tree(tree: str, order: list[int]) -> str:
    """A phrase whose words come apart is written once for each run of them.

    An empty element stays at the start or the end of the nearest phrase that has words.
    """
    if order == sorted(order):
        return tree
    nodes = written_nodes(tree)
    paths: list[list[int]] = []  # From the root down to each node.
    for number, node in enumerate(nodes):
        paths.append([*(paths[node.parent] if node.parent >= 0 else ()), number])
    leaves = [number for number, node in enumerate(nodes) if node.word]
    words = [leaf for leaf in leaves if nodes[leaf].label != "-NONE-"]
    places = {words[word]: place for place, word in enumerate(order)}
    below: dict[int, list[int]] = {}
    for word in words:
        for phrase in paths[word]:
            below.setdefault(phrase, []).append(word)

    def position(leaf: int) -> tuple[int, int, int]:
        if leaf in places:
            return places[leaf], 0, 0
        phrase = next(node for node in reversed(paths[leaf]) if node in below)
        taken = [places[word] for word in below[phrase]]
        return (min(taken), -1, phrase) if leaf < below[phrase][0] else (max(taken), 1, -phrase)

    text, opened = "", list[int]()
    for leaf in sorted(leaves, key=position):
        n_shared = sum(a == b for a, b in zip(opened, paths[leaf], strict=False))
        text += ")" * (len(opened) - n_shared)
        text += "".join(f" ({nodes[node].label}" for node in paths[leaf][n_shared:])
        text, opened = f"{text} {nodes[leaf].word}", paths[leaf]
    return text[1:] + ")" * len(opened)
