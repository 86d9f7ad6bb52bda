"""How precise a test will be, from assumed distributions."""
