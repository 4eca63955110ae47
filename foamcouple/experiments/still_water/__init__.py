"""The experiments in which a body makes the waves: decay and forced motion."""
