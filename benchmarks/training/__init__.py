"""How the ready-made detectors are made."""
