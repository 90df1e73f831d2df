"""The regression of a generated folder: its parts, its shards and its saved failures."""
