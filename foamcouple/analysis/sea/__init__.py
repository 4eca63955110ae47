"""The results of an irregular sea, with linear theory's answer to the same waves as a control."""
