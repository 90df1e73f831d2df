"""The decoder of one frame at a time: the shallow and the deep pipeline."""
