"""The paths of a lattice, by plain enumeration."""

AWKWARD_WORDS = [
    *("it's", "\\", "\\'", "a|b", "|", "a|7", "*EPS*", "<eps>", "&#124;", "&empty;", "&amp;"),
    *('"', "(", "),", "#", "0", "猫", "a\u00a0b"),
]


def paths(lattices, sentence):
    """Every (word indices, log probability) of one sentence."""
    first, last = lattices.offsets[sentence], lattices.offsets[sentence + 1] - 1
    onward = {last: [((), 0.0)]}
    for state in range(last - 1, first - 1, -1):
        onward[state] = [
            ((int(lattices.words[arc]), *words), lattices.log_probs[arc] + log_prob)
            for arc in range(lattices.arc_offsets[state], lattices.arc_offsets[state + 1])
            for words, log_prob in onward[lattices.targets[arc]]
        ]
    return onward[first]


def best_of_each(weighted_orders):
    """Each order's highest log probability."""
    return dict(sorted(weighted_orders, key=lambda entry: entry[1]))
