"""What every block builds on: signals, primitives and hierarchical conversion."""
