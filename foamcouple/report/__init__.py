"""Pictures, pages and tables. No physics."""
