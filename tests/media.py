"""Recordings in the containers of phones, cameras and browsers, made with PyAV's encoders."""

import io
from fractions import Fraction

import av
import numpy as np


def media(samples, rate, container, codec, *, video=False, delay=0.0, options=None):
    """The bytes of a file. With `video`, it has a picture from 0 s on, and its sound starts after `delay`."""
    frames, stream = np.atleast_2d(np.asarray(samples, np.float32).T), io.BytesIO()
    with av.open(stream, "w", container, options=options or {}) as output:
        pictures = output.add_stream("mpeg4", 2, width=32, height=32) if video else None
        if codec:
            sound = output.add_stream(codec, rate, layout="mono" if len(frames) == 1 else "stereo")
            sound.bit_rate = 48000 * len(frames)
        for k in range(round(2 * (delay + frames.shape[1] / rate))) if pictures else ():
            picture = av.VideoFrame.from_ndarray(np.zeros((48, 32), np.uint8), "yuv420p")
            picture.pts = k
            output.mux(pictures.encode(picture))
        if pictures:
            output.mux(pictures.encode())
        if codec:
            frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(frames), "fltp", sound.layout.name)
            frame.rate, frame.time_base, frame.pts = rate, Fraction(1, rate), round(delay * rate)
            output.mux([*sound.encode(frame), *sound.encode()])
    return stream.getvalue()
