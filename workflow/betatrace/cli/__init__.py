"""The command line. Heavy packages are imported only by the command that needs them."""
