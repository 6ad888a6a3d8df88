"""From a table to a device."""

from typing import Literal

from . import _native
from ._files import PathLike, write
from ._records import Result
from ._table import Table, TableLike


class Export(Result):
    """The files that put a table on a device.

    Attributes
    ----------
    files : dict
        The bytes of each file, by its path. For C, the header comes first.
    """

    format: str
    address: int | None

    def __init__(self, outcome: _native.Outcome) -> None:
        super().__init__(outcome)
        self.files = dict(outcome.files)


def export(
    table: TableLike,
    path: PathLike | None = None,
    *,
    format: Literal["c", "rust", "st", "hex", "uf2", "mat"],
    prefix: str = "drro",
    self_test: bool = False,
    fused: bool = False,
    unroll: int | None = None,
    address: int | None = None,
    family: str | None = None,
) -> Export:
    """Write a table as code, as a flash image, or as gains for MATLAB.

    Parameters
    ----------
    table : Synthesis, Table, path or bytes
    path : path, optional
        The file. For C, ``path.h`` and ``path.c``, or ``prefix.h`` and ``prefix.c`` if it is a
        folder. Without it nothing is written, and the result holds the files.
    format : {"c", "rust", "st", "hex", "uf2", "mat"}
        The whole controller as C, Rust or Structured Text; a flash image; or a MAT file with the
        gains, and a regulator's A, B, C, D and sample time.
    prefix : str
        What the identifiers start with.
    self_test : bool
        Add a test to the code, with the results that the runtime gives.
    fused : bool
        Use fused multiply-add in C or Rust.
    unroll : int, optional
        Write out this many terms of the products at most: 512 by default.
    address : int
        Where the table starts in flash. HEX and UF2 need it.
    family : str
        The chip's UF2 family, such as "rp2040".

    Examples
    --------
    >>> design = drro.synth(drro.example("inventory"))
    >>> list(drro.export(design, "stock", format="c", prefix="stock").files)
    ['stock.h', 'stock.c']
    """
    options: dict[str, object] = {
        "path": path,
        "format": format,
        "prefix": prefix,
        "self_test": self_test,
        "fused": fused,
        "unroll": unroll,
        "address": address,
        "family": family,
    }
    read = Table(table)
    result = Export(_native.export(read._inner, options))
    result._warn()
    if path is not None:
        write(result.files, [read._path])
    return result


class Upload(Result):
    """What a device now runs."""

    controller: str
    fingerprint: str
    table_bytes: int
    retries: int


def upload(table: TableLike, port: str, *, baud: int = 115200, timeout: float = 10.0) -> Upload:
    """Send a table to a running device, which keeps its old one until the new one is valid.

    Parameters
    ----------
    table : Synthesis, Table, path or bytes
    port : str
        The serial port, such as "/dev/ttyACM0" or "COM3".
    baud : int
    timeout : float
        Give up when a request stays unanswered for this many seconds.
    """
    options: dict[str, object] = {"port": port, "baud": baud, "timeout": timeout}
    return Upload(_native.upload(Table(table)._inner, options))
