"""One reader for files as people save them. It says what it chose, and refuses what is ambiguous."""
