"""Writes any word: a pretrained decoder checks the cascade's draft, and the cascade checks what it writes."""
