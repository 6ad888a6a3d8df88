"""Prints the variables of a MAT file as JSON, as SciPy reads them: shapes and values."""

import json
import sys

import numpy as np
from scipy.io import loadmat


def described(value):
    if value.dtype.kind == "U":
        return str(value[0])
    # The pages of a stack come first, as in `drro inspect --json`.
    pages = np.moveaxis(value, 2, 0) if value.ndim == 3 else value
    values = [float(entry) if np.isfinite(entry) else str(entry) for entry in pages.flat]
    return {"shape": value.shape, "values": values}


variables = loadmat(sys.argv[1])
print(json.dumps({key: described(value) for key, value in variables.items() if key[0] != "_"}))
