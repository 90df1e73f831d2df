"""The adaptive decoder: a fast front for every frame, and a list decoder for those it fails."""
