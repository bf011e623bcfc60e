"""Linear prediction for all frames at once."""

import numpy as np

from ...kb.arrays import Doubles


def levinson_durbin(autocorrelations: Doubles) -> Doubles:
    """From lags 0..p of shape (frames, p + 1), the a of x[n] ≈ a[0] x[n-1] + ... + a[p-1] x[n-p]."""
    lags = np.ascontiguousarray(autocorrelations.T, np.float64)
    predictors = np.zeros((len(lags) - 1, lags.shape[1]))
    error = lags[0].copy()
    for order in range(len(predictors)):
        known = predictors[:order]
        reflection = (lags[order + 1] - (known * lags[order:0:-1]).sum(axis=0)) / error
        known -= reflection * known[::-1]
        predictors[order] = reflection
        error *= 1 - reflection**2
    return predictors.T


def predictor_cepstra(predictors: Doubles, count: int) -> Doubles:
    """Cepstral coefficients 1..count of the all-pole filters with these predictors."""
    padded = np.zeros((max(count, predictors.shape[1]), len(predictors)))
    padded[: predictors.shape[1]] = predictors.T
    cepstra = padded[:count].copy()
    for done in range(1, count):
        shares = np.arange(1, done + 1) / (done + 1)
        cepstra[done] += shares @ (cepstra[:done] * padded[done - 1 :: -1])
    return cepstra.T
