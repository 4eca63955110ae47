"""One run: its plan, its folder, its checkpoints and its retries."""
