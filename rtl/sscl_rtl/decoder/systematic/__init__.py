"""What each decoder adds for systematic codes, whose message is in the codeword."""
