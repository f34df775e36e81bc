"""The search: builds R, and finds paths through S∘A∘R."""

__all__: list[str] = []
