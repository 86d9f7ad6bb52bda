"""Fourier transforms. This is the only module that knows pyFFTW, scipy.fft or numpy.fft."""

import math
import os
import threading
from collections.abc import Callable
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from degcore._common.types import Floats
from degcore._common.validation import check_choice

Kind = Literal["fft", "ifft", "rfft", "irfft"]

# NumPy transforms this many points in some tens of milliseconds, and importing pyFFTW takes some hundreds.
_FEW_POINTS = 2**21
# pyFFTW holds a lock of its own while a plan is made or freed, and a child that inherited it would hang. So
# we do both under this one, for which a fork waits.
_planner = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_planner.acquire, after_in_parent=_planner.release, after_in_child=_planner.release
    )


def backend() -> str:
    """The library that does the transforms, as the DEGCORE_FFT environment variable says."""
    name = os.environ.get("DEGCORE_FFT") or "pyfftw"
    check_choice(name, "The environment variable DEGCORE_FFT", ("pyfftw", "scipy"))
    return name


def fast_length(least: float) -> int:
    """The first even length from `least` up that is a power of two times a small odd factor."""
    least = max(2, math.ceil(least))
    return min([odd << max(1, ((least - 1) // odd).bit_length()) for odd in (1, 3, 5, 7, 9, 15, 25)])


def transform_cost(length: int) -> float:
    """About the nanoseconds that one real transform takes. A complex one takes twice as many."""
    return 0.6 * length * math.log2(length) * (1.5 if length > 2**16 else 1)


def roundoff(size: float) -> float:
    """A bound on the error of one transform of `size` points.

    It holds in two senses: for each output relative to the input's 1-norm, and for all outputs
    together relative to their 2-norm. Higham (2002, section 24.1) gives under 7 unit round-offs per level.
    """
    return 8 * 2.0**-53 * (math.log2(size) + 1)


def vaaler_taper(shares: Floats) -> Floats:
    """The factor on each harmonic of a step in Vaaler's (1985) polynomial, by its share of the bandwidth."""
    return np.where(shares < 1, np.cos(np.pi * shares) / np.sinc(shares) * (1 - shares) + shares, 0)


class Transform:
    """A reusable, unnormalised transform over the last `ndim` axes of `shape`.

    `shape` is that of the signal; a real transform's spectrum has half the last axis, plus one. Fill
    `input` and call the object. A call may overwrite the last one's result, and for "irfft" `input` too.
    One thread may use it at a time. `uses` is about how many such transforms the whole job needs: a small
    job is left to NumPy.
    """

    def __init__(self, kind: Kind, shape: tuple[int, ...], ndim: int = 1, *, uses: float = math.inf) -> None:
        inverse = kind.startswith("i")
        real = "r" in kind
        signal = (shape, np.float64 if real else np.complex128)
        spectrum = ((*shape[:-1], shape[-1] // 2 + 1) if real else shape, np.complex128)
        axes = tuple(range(len(shape) - ndim, len(shape)))
        source, target = (spectrum, signal) if inverse else (signal, spectrum)
        self.input: NDArray[Any]
        self._output: Any = None
        self._execute: Callable[[], Any]
        options = {"s": shape[-ndim:], "axes": axes, "norm": "forward" if inverse else "backward"}
        if backend() == "scipy":
            import scipy.fft

            self.input = np.zeros(*source)
            self._execute = partial(getattr(scipy.fft, kind + "n"), self.input, workers=1, **options)
        elif uses * math.prod(shape) <= _FEW_POINTS:
            self.input = np.zeros(*source)
            self._execute = partial(getattr(np.fft, kind + "n"), self.input, **options)
        else:
            import pyfftw

            self.input, self._output = pyfftw.zeros_aligned(*source), pyfftw.empty_aligned(*target)
            # Any other planner overwrites the input, pauses, and makes the last bits depend on timing.
            with _planner:
                self._execute = pyfftw.FFTW(
                    self.input,
                    self._output,
                    axes=axes,
                    direction="FFTW_BACKWARD" if inverse else "FFTW_FORWARD",
                    flags=("FFTW_ESTIMATE",),
                    threads=1,
                ).execute

    def __call__(self) -> NDArray[Any]:
        made = self._execute()
        return np.ascontiguousarray(self._output if made is None else made)

    def __del__(self) -> None:
        with _planner:
            vars(self).clear()
