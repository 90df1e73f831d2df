"""The list decoders, behind one interface. Their folders mirror each other file for file."""
