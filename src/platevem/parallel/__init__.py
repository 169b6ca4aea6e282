"""The communicator, space-filling curves and shared entities."""
