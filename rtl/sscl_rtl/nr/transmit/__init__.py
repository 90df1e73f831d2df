"""From a payload to sent bits: payload_store, message, codeword, selection."""
