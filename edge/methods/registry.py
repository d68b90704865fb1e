"""The heart-rate methods by name. Each is imported only when chosen, as some are heavy."""

from dataclasses import dataclass
from pkgutil import resolve_name
from typing import TYPE_CHECKING

from edge.core.errors import InputError
from edge.core.plugins import load_plugins

if TYPE_CHECKING:
    from edge.methods.runner import Factory

DEFAULT = "auto"


@dataclass(frozen=True, slots=True)
class Entry:
    summary: str
    factory: "str | Factory" = ""  # as text, "module:callable" in edge.methods


METHODS = {
    DEFAULT: Entry("the default: harmonic evidence, tracked over time"),
    "notch": Entry("adaptive notches for breathing, its harmonics and the heart (Tazen 2024)", "notch:Notch"),
    "bispectrum-1d": Entry("a slice of the bispectrum (Tazen 2024)", "bispectrum:Slice"),
    "bispectrum-2d": Entry("the bispectrum's diagonal (Tazen 2024)", "bispectrum:Plane"),
    "fir-autocorr": Entry("FIR filter, then autocorrelation (Kvalvaag 2009)", "kvalvaag:fir_autocorr"),
    "fir-rls": Entry("FIR filter, then RLS beat detection (Kvalvaag 2009)", "kvalvaag:fir_rls"),
    "harmonic-autocorr": Entry(
        "harmonic canceller, then autocorrelation (Kvalvaag 2009)", "kvalvaag:harmonic_autocorr"
    ),
    "harmonic-rls": Entry(
        "harmonic canceller, then RLS beat detection (Kvalvaag 2009)", "kvalvaag:harmonic_rls"
    ),
    "za-slms": Entry("sparse spectrum by zero-attracting sign LMS (Ye 2019)", "slms:za"),
    "iza-slms": Entry("the same with an adaptive penalty (Ye 2019)", "slms:iza"),
    "iza-slms-twv": Entry("the same with a varying window (Ye 2019)", "slms:iza_twv"),
    "nmf": Entry("non-negative matrix factorisation, then ZA-SLMS (Ye 2019)", "nmf:nmf"),
    "spnmf": Entry("the same with a sparseness constraint (Ye 2019)", "nmf:spnmf"),
    "wspnmf": Entry("the same with a weighted sparseness constraint (Ye 2019)", "nmf:wspnmf"),
    "ica-harmonics": Entry("FastICA, then the heart's higher harmonics (Xu 2022)", "ica:IcaHarmonics"),
    "gmm-csc": Entry("convolutional sparse coding in mixed noise (Liu 2021)", "csc:GmmCsc"),
    "assa": Entry("singular spectrum analysis with clustering (Liu 2021)", "assa:Assa"),
    "assa-kmeans": Entry("the same with k-means in place of mean shift (Liu 2021)", "assa:with_kmeans"),
    "assa-em": Entry("the same with a Gaussian mixture (Liu 2021)", "assa:with_em"),
    "assa-hierarchical": Entry("the same with hierarchical clustering (Liu 2021)", "assa:with_hierarchical"),
}


def names() -> list[str]:
    """Of all methods, those of plugins too."""
    load_plugins()
    return list(METHODS)


def factory(name: str) -> "Factory":
    """Imports any method but the default."""
    given = METHODS[name].factory
    make: Factory = resolve_name(f"edge.methods.{given}") if isinstance(given, str) else given
    return make


def check(name: str) -> None:
    if name not in METHODS and name not in names():
        from difflib import get_close_matches

        nearest = get_close_matches(name, METHODS, n=1)
        hint = f"did you mean {nearest[0]!r}? " if nearest else ""
        raise InputError(f"unknown method {name!r}; {hint}`vitald methods` lists them")
