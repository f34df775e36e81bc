"""The search: builds R, and finds paths through S∘A∘R."""
