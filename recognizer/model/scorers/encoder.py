"""A network on a pretrained encoder as a scorer. Of the encoder, only what identifies it is stored."""

from dataclasses import asdict, replace
from typing import Any, Self

from acoustic.model import AcousticModel
from acoustic.settings import FrontEnd
from recognizer.model.scorers.network import NetworkScorer
from recognizer.model.scorers.record import Calibrations, SecondPass
from recognizer.pretrained.decoders import PretrainedDecoder, open_decoder
from recognizer.pretrained.encoders import PretrainedEncoder
from recognizer.storage.checks import check_hex, check_second_pass
from recognizer.storage.folders import Contents


class EncoderScorer(NetworkScorer):
    usual_calibrations = Calibrations((3.52, -1.22, -5.33, 0.33), (5.33, -3.04, -1.78, 3.85))
    map_surcharge = 0.75
    made_by = "segrec network train --encoder openai/whisper-base"

    def open(self) -> None:
        if isinstance(self.encoder, PretrainedEncoder):
            self.encoder.load()

    def with_decoder(self, language: str, weight: float) -> Self:
        """With a second pass by the encoder's own decoder, which is tried now."""
        assert isinstance(self.encoder, PretrainedEncoder)
        return replace(self, second_pass=SecondPass(open_decoder(self.encoder, language), weight))

    def network_contents(self, compact: bool) -> Contents:
        settings = {"encoder": asdict(self.encoder)} if isinstance(self.encoder, PretrainedEncoder) else {}
        if self.second_pass:
            decoder, weight = self.second_pass
            settings["decoder"] = {"language": decoder.language, "weight": weight, "digest": decoder.digest}
        return super().network_contents(compact) | Contents(settings, {}, {})

    @classmethod
    def restore(cls, name: str, stored: Contents, front_end: FrontEnd, acoustics: AcousticModel) -> Self:
        scorer = super().restore(name, stored, front_end, acoustics)
        if (own := stored.settings[name].get("decoder")) is None:
            return scorer
        assert isinstance(scorer.encoder, PretrainedEncoder)
        check_second_pass(own["language"], own["weight"])
        check_hex(own.get("digest"), 64, "decoder digest")
        decoder = PretrainedDecoder(scorer.encoder, own["language"], own.get("digest"))
        return replace(scorer, second_pass=SecondPass(decoder, own["weight"]))

    @staticmethod
    def _stored_encoder(settings: Any) -> PretrainedEncoder:
        check_hex(settings.get("revision"), 40, "encoder revision")
        return PretrainedEncoder(**settings | {"layers": tuple(settings["layers"])})
