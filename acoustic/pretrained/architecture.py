"""What differs between kinds of pretrained encoder."""

from collections.abc import Iterator
from dataclasses import Field
from typing import Any, ClassVar, Protocol

import numpy as np

from acoustic.pretrained.graph import GraphBuilder

RATE = 16000
HOP = 320  # samples from one frame to the next, in every kind


class Architecture(Protocol):
    """A frozen dataclass of the settings that affect the output. It is made by `from_config`."""

    __dataclass_fields__: ClassVar[dict[str, Field[Any]]]

    @property
    def width(self) -> int:
        """The length of one hidden state."""

    @property
    def depth(self) -> int:
        """The number of transformer layers."""

    @property
    def window(self) -> int:
        """The most frames to run at once."""

    @property
    def default_layers(self) -> tuple[int, ...]:
        """Those to read, counted from 1."""

    def weight_name(self, stored: str) -> str | None:
        """One name for a tensor, whichever class and version saved it. None if it is not the encoder's."""

    def inputs(self, samples: np.ndarray) -> np.ndarray:
        """The graph's input for a window's samples. It must yield a frame for each hop that they begin."""

    def states(self, graph: GraphBuilder) -> Iterator[str]:
        """Builds one more layer each time, and yields its output. The first is the input to layer 1."""
