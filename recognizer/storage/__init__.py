"""Versioned folders on disk, with their checks and digests."""
