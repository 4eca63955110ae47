"""What a laboratory's instruments would read, by linear theory."""
