"""The frame-interleaved decoder, of three frames at once: the streamed pipeline."""
