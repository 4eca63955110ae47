"""Screens and rubble in linear theory."""
