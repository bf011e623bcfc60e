"""Power spectra of 400-sample Hamming frames, around any centres."""

import numpy as np

from ..kernels._kernels import Analyser

WINDOW = 400
HAMMING = 0.54 + 0.46 * np.cos(np.pi * np.arange(1 - WINDOW, WINDOW, 2) / (WINDOW - 1))
power_at = Analyser(HAMMING)
