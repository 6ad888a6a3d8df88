"""Writes the model files in this folder with NumPy, SciPy and h5py."""

from pathlib import Path

import h5py
import numpy as np
import scipy.io
import scipy.sparse

HERE = Path(__file__).parent


def main() -> None:
    a = np.array([[0.5, 0.25, 0.0], [-0.125, 0.75, 0.5], [0.0, 0.375, 1.0]])
    b = np.array([[1, 2], [0, -3], [4, 5]])
    stages = np.stack([np.diag([1.0, 2.0, 3.0]) * (t + 1) for t in range(4)])
    np.save(HERE / "a_c.npy", a)
    np.save(HERE / "a_fortran_f32.npy", np.asfortranarray(a, dtype=np.float32))
    np.save(HERE / "b_int64.npy", b)
    np.save(HERE / "b_fortran_big_endian.npy", np.asfortranarray(b, dtype=">i2"))
    np.save(HERE / "complex.npy", a * 1j)
    np.savetxt(HERE / "b.txt", b, header="input matrix")
    arrays = {
        "A": a,
        "B": np.asfortranarray(b),
        "Xi": np.array([1.0, 0.0, -1.0]),
        "Q": stages,
        "R": 2.0,
    }
    np.savez(HERE / "plant.npz", **arrays)
    np.savez_compressed(HERE / "compressed.npz", **arrays)

    system = np.array([[(a, b)]], dtype=[("a", object), ("b", object)])
    variables = {
        "sys": scipy.io.matlab.MatlabObject(system, "ss"),
        **arrays,
        "Q": stages.transpose(1, 2, 0),
        "B32": b.astype(np.int32),
        "B8": b.astype(np.int8),
        "sparse": scipy.sparse.csc_matrix(a),
        "complex": a * 1j,
    }
    scipy.io.savemat(HERE / "plant.mat", variables)
    scipy.io.savemat(HERE / "compressed.mat", variables, do_compression=True)
    scipy.io.savemat(HERE / "v4.mat", {"A": a}, format="4")
    with h5py.File(HERE / "v73.mat", "w", userblock_size=512) as file:
        file["A"] = a.T
    with open(HERE / "v73.mat", "r+b") as header:
        header.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


if __name__ == "__main__":
    main()
