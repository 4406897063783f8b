"""Growing a model from each seed, by searching a sequence database."""
