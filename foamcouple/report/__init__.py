"""Pictures and pages. No physics."""
