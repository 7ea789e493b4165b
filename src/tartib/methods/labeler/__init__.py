"""`labeler`: SBJ, TPC, OBJ or MOD for each dependent of a verb."""
