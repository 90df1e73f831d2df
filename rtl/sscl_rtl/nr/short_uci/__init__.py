"""UCI of 1 to 11 bits, whose jobs pass the polar stages untouched: its decoder and its encoder."""
