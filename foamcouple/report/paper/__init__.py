"""What a paper needs of a results folder: its methods, its figures and tables, and an archive."""
