"""The search: builds R, and finds paths through S∘A∘R."""

# A package of segrec. `_segrec_start` looks for this line.
