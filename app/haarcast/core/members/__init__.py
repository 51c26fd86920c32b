"""Members: the methods that a model runs alone or in an ensemble."""
