"""A time-delay neural network as a scorer."""

from typing import Any

import numpy as np

from acoustic.encoder import Encoder
from acoustic.model import AcousticModel
from acoustic.network import Network
from acoustic.settings import FrontEnd
from recognizer.model.scorers.record import Calibrations, Scorer
from recognizer.storage.checks import check_network
from recognizer.storage.folders import Contents


class NetworkScorer(Scorer):
    usual_calibrations = Calibrations((5.33, -1.92, -8.04, 0.16), (7.26, -3.13, -2.95, 3.16))
    made_by = "segrec network train"

    @property
    def priors(self) -> np.ndarray | None:
        return self.network.priors if isinstance(self.network, Network) else None

    def network_contents(self, compact: bool) -> Contents:
        if not isinstance(network := self.network, Network):
            return super().network_contents(compact)
        kind = np.float16 if compact else np.float32
        arrays = {f"{self.name}_layer_{k}": layer.astype(kind) for k, layer in enumerate(network.layers)}
        return Contents({"splices": network.splices}, arrays | {f"{self.name}_priors": network.priors}, {})

    @classmethod
    def stored_network(
        cls, name: str, stored: Contents, front_end: FrontEnd, acoustics: AcousticModel
    ) -> Network:
        splices, encoder = (
            tuple(map(tuple, stored.settings[name]["splices"])),
            stored.settings[name].get("encoder"),
        )
        layers = (stored.arrays[f"{name}_layer_{k}"] for k in range(len(splices) + 3))
        widened = tuple(layer.astype(np.float32) if layer.dtype == np.float16 else layer for layer in layers)
        # For programs that call `analyze` with the front end alone, the scorer before this one stands in.
        plain = acoustics.scorer if isinstance(acoustics.scorer, Network) else None
        network = Network(
            widened, splices, stored.arrays[f"{name}_priors"], cls._stored_encoder(encoder), plain
        )
        check_network(network, front_end, len(acoustics.boundaries.mixtures))
        return network

    @staticmethod
    def _stored_encoder(settings: Any) -> Encoder | None:
        return None
