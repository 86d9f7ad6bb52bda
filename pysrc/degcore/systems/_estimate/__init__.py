"""Estimates from component data."""
