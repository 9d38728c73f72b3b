"""The playable sequence that keeps most coherence for a given time. Start at `choice`."""
