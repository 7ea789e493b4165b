"""The rule learner of `swaps`, and the rules that it gives."""
