"""Users' files: frames, information sets, and outputs that are never half written."""
