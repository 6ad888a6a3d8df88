"""Writes the binary logs in this folder with NumPy, SciPy and openpyxl."""

import datetime
import gzip
import io
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import scipy.io
import scipy.sparse

HERE = Path(__file__).parent


def workbook(load: list[float], wind: list[float]) -> None:
    book = openpyxl.Workbook()
    book.create_sheet("Notes").append(["Rate", 10])
    sheet = book.create_sheet("Run 1")
    sheet.append([None, "Rig 2"])
    sheet.append([])
    sheet.append([None, "when", "load", "wind"])
    start = datetime.datetime.fromisoformat("2024-02-29 23:59:59")
    for row, values in enumerate(zip(load, wind, strict=True)):
        sheet.append([None, start + datetime.timedelta(seconds=0.1 * row), *values])
    sheet.append([None, "Average", 1.0, 2.0])
    book.save(HERE / "run.xlsx")


def matrices() -> None:
    book = openpyxl.Workbook()
    sheets = {
        "plain": [[1, 2], [0, -3]],
        "last column": [[1, "=2*A1"], [0, "=A2-3"]],
        "B": [["=plain!A1"], ["=plain!A2"]],
    }
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(HERE / "matrices.xlsx")


def main() -> None:
    row = np.arange(12)
    time, load, wind = 0.1 * row, 500.125 + row * row % 7, 90.0 - row * 5 % 4
    both = np.column_stack([load, wind])
    workbook(list(load), list(wind))
    matrices()

    text = "load,wind\n" + "".join(f"{a},{b}\n" for a, b in both)
    (HERE / "run.csv.gz").write_bytes(gzip.compress(text.encode(), mtime=0))
    np.save(HERE / "run.npy", both)
    np.save(HERE / "fields.npy", np.rec.fromarrays([time, load, wind], names="t,load,wind"))
    np.savez_compressed(HERE / "run.npz", t=time, w=both, gain=2.0)
    scipy.io.savemat(HERE / "run.mat", {"t": time, "w": both.T, "note": "rig 2"})
    scipy.io.savemat(HERE / "run_v4.mat", {"data": both}, format="4")

    b = np.array([[1.0, 2.0], [0.0, -3.0]])
    variables = {
        "log": {"time": time, "load": load, "wind": wind},
        "sys": {"B": b, "name": "rig", "parts": {"thin": scipy.sparse.csc_matrix(b)}},
    }
    scipy.io.savemat(HERE / "structs.mat", variables, do_compression=True)
    scipy.io.savemat(HERE / "sparse_v4.mat", {"B": scipy.sparse.csc_matrix(b)}, format="4")

    # Only the header of 15,000 × 15,000 bytes: a reader must refuse it before it reads on.
    header = io.BytesIO()
    layout = {"descr": "|i1", "fortran_order": False, "shape": (15_000, 15_000)}
    np.lib.format.write_array_header_1_0(header, layout)
    with zipfile.ZipFile(HERE / "huge.npz", "w") as archive:
        archive.writestr("B.npy", header.getvalue())


if __name__ == "__main__":
    main()
