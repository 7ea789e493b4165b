"""`ltom`: the local tree order model, which learns from a target treebank alone."""
