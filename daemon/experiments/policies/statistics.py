"""Means with their 95% confidence intervals."""

import math
from collections.abc import Iterable
from statistics import fmean, stdev

import numpy as np
from pydantic import BaseModel

CONFIDENCE = 0.95
SEPARATOR = " ± "


class Estimate(BaseModel):
    """A mean with its confidence interval, `mean` ± `margin`. One value gives no margin."""

    mean: float
    margin: float | None

    def text(self, form: str = ".2f", factor: float = 1, separator: str = SEPARATOR) -> str:
        """Format it as in "1.20 ± 0.05", after multiplying by `factor`."""
        margin = (
            "" if self.margin is None else f"{separator}{self.margin * factor:{form.lstrip('+')}}"
        )
        return f"{self.mean * factor:{form}}{margin}"


def estimate(values: Iterable[float | None]) -> Estimate | None:
    """Estimate the mean of independent values, ignoring None. Returns None if none is left."""
    known = [value for value in values if value is not None]
    if len(known) < 2:
        return Estimate(mean=known[0], margin=None) if known else None
    margin = student_t(len(known) - 1) * stdev(known) / math.sqrt(len(known))
    return Estimate(mean=fmean(known), margin=margin)


def student_t(degrees_of_freedom: int) -> float:
    """The two-sided critical value of Student's t distribution at `CONFIDENCE`."""
    # With t = tan(angle) * sqrt(freedom), the angle's density is a power of its cosine.
    angles = np.linspace(0, math.pi / 2, 20_001)
    density = np.cos((angles[:-1] + angles[1:]) / 2) ** (degrees_of_freedom - 1)
    mass = np.concatenate(([0], np.cumsum(density)))
    return math.tan(np.interp(CONFIDENCE * mass[-1], mass, angles)) * math.sqrt(degrees_of_freedom)
