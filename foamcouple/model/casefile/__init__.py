"""The tables and keys of a case file, and the messages that refuse them."""
