"""What every command needs of its machine: files, the cache, processes and outside tools."""
