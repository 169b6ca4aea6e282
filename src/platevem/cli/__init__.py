"""The platevem command."""
