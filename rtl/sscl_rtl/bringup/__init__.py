"""The bring-up top: the core, a serial bridge to it, and a self-test that needs no host."""
