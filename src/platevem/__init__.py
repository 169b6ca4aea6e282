"""Vibration of thin plates by adaptive C¹ virtual elements."""

__version__ = "0.1.0"
