"""Rules of order, which overrule a model by masking the orders of its families."""
