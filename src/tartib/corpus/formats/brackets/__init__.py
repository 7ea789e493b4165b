"""Penn-style bracketed trees, and the dependency trees that their heads give."""
