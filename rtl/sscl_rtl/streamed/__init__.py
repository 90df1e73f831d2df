"""The streamed pipeline, in which three frames share the datapath, a cycle each in turn."""
