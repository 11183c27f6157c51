"""The fastest NumPy that we could write for each life-data job, with input checks and covariance."""

import numpy as np

# Pieces of this many rows stay in the cache.
PIECE = 1 << 14


def check(time: np.ndarray, failed: np.ndarray) -> None:
    if not (time.min() > 0 and time.max() < np.inf and time.shape == failed.shape):
        raise ValueError("bad life data")


def cumulative_hazard(time: np.ndarray, failed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One sort, of keys that hold the time and then a bit that puts failures first."""
    check(time, failed)
    keys = time.view(np.uint64) << 1
    keys |= ~failed
    keys.sort()
    places = np.flatnonzero(keys.astype(np.uint8) & 1 == 0)
    keys, failures = keys[places], 1.0
    if not (first := np.append(True, keys[1:] != keys[:-1])).all():
        keys, places = keys[first], places[first]
        failures = np.diff(np.flatnonzero(first), append=len(first))
    keys >>= 1
    steps = failures / (len(time) - places)
    return keys.view(np.float64), steps.cumsum(out=steps)


def weibull(time: np.ndarray, failed: np.ndarray, tolerance: float = 1e-5) -> tuple:
    """Newton's method on the shape, with the scale profiled out. Large data starts from a sample's fit."""
    check(time, failed)
    y = np.log(time)
    y -= (top := y.max())
    failures = np.count_nonzero(failed)
    mean_failed = y @ failed / failures
    shape = weibull(time[::64], failed[::64], 1e-2)[0] if len(y) > 4 * PIECE else -1.5 / mean_failed
    while True:
        total = first = second = 0.0
        for start in range(0, len(y), PIECE):
            part = y[start : start + PIECE]
            weight = np.exp(shape * part)
            total, first = total + weight.sum(), first + weight @ part
            weight *= part
            second += weight @ part
        step, answer = _newton(shape, top, failures, mean_failed, total, first, second)
        if abs(step) < tolerance * shape:
            return answer()
        shape = max(shape + step, shape / 2)


def weibull_batches(time: np.ndarray, failed: np.ndarray, rows: int) -> tuple:
    """The same for many groups at once. It needs them sorted, equal in size, and each with a maximum."""
    check(time, failed)
    time, failed, found = time.reshape(-1, rows), failed.reshape(-1, rows), []
    for start in range(0, len(time), groups := 2 * PIECE // rows):
        y = np.log(time[start : start + groups].T, order="C")
        y -= (top := y.max(axis=0))
        flags = failed[start : start + groups].T.astype(float, order="C")
        failures = flags.sum(axis=0)
        mean_failed = np.einsum("ij,ij->j", y, flags) / failures
        shape, weight, square = -1.5 / mean_failed, flags, y * y
        while True:
            np.exp(np.multiply(y, shape, out=weight), out=weight)
            sums = weight.sum(axis=0), *(np.einsum("ij,ij->j", weight, by) for by in (y, square))
            step, answer = _newton(shape, top, failures, mean_failed, *sums)
            if (abs(step) < 1e-5 * shape).all():
                break
            shape = np.maximum(shape + step, shape / 2)
        found.append(answer())
    return tuple(np.concatenate(parts, axis=-1) for parts in zip(*found, strict=True))


def _newton(shape, top, failures, mean_failed, total, first, second):
    """The step in the shape, and a function that gives the shape, scale and covariance after it."""
    mean = first / total
    curvature = second / total - mean * mean + shape**-2
    step = (1 / shape + mean_failed - mean) / curvature

    def answer():
        new, variance = shape + step, 1 / (failures * curvature)
        log_scale = (np.log(total / failures) + step * mean) / new
        scale = np.exp(top + log_scale)
        lean = scale * (mean - log_scale) / new
        of_scale = lean * lean * variance + (scale / new) ** 2 / failures
        return new, scale, np.array([[variance, lean * variance], [lean * variance, of_scale]])

    return step, answer
