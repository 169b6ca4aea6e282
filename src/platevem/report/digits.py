"""Numbers with as many digits as their error estimates support."""

from math import floor, isfinite, log10

_FEW, MOST_DIGITS = 3, 10  # digits: without an estimate, and with any
_SMALL, _LARGE = -4, 4  # powers of ten: beyond them, an exponent is clearer than zeros


def with_error(value: float, error: float, most: int = MOST_DIGITS) -> str:
    """The last digit is in the place of the absolute `error`'s first. That is NaN if unknown."""
    if not isfinite(value):
        return "infinite" if value > 0 else "none"
    if value == 0:
        return "0"
    if not isfinite(error):
        error, most = 0, _FEW
    last = floor(log10(max(error, abs(value) / 10 ** (most - 1))))
    if not (value := round(float(value), -last)):
        return "0"
    first = floor(log10(abs(value)) + 1e-13)
    if first >= _SMALL and (first <= _LARGE or last <= 0):
        return f"{value:.{max(-last, 0)}f}"
    return f"{value:.{first - last}e}"


def with_estimate(value: float, estimate: float, most: int = MOST_DIGITS) -> str:
    """Likewise for a relative error. However large that is, one digit is left."""
    return with_error(value, abs(value) * min(estimate, 1), most)
