"""Write the test files beside this script with their formats' own writers.

Needs NumPy, SciPy and the gzip, bzip2, xz and zstd commands.
"""

import subprocess
from pathlib import Path

import numpy as np
import scipy.sparse as sp

HERE = Path(__file__).parent
MATRIX = np.array(
    [
        [1, 0, 0, -2, 0, 0],
        [0, 0, 0, 0, 0, 0],
        [0, 3, 4, 0, 0, 100],
        [-5, 0, 0, 0, 6, 0],
    ]
)


def write_dense() -> None:
    for kind in ("i1", "<i2", ">i4", "<i8", "<f2", ">f4", "<f8"):
        name = kind.replace("<", "").replace(">", "big_")
        np.save(HERE / f"matrix_{name}", MATRIX.astype(kind))
    np.save(HERE / "matrix_fortran", np.asfortranarray(MATRIX, ">f8"))
    with open(HERE / "matrix_version3.npy", "wb") as file:
        np.lib.format.write_array(  # type: ignore[no-untyped-call]
            file, MATRIX, version=(3, 0)
        )
    np.save(HERE / "vector_bool", np.array([True, False]))
    np.save(HERE / "vector_u8", np.array([2**63, 1], "u8"))
    np.save(HERE / "vector_f2", np.array([2**-24, -65504, 0.5], "f2"))
    np.save(HERE / "vector_f8", np.array([0.1, -2, 0]))


def write_sparse() -> None:
    coo = sp.coo_matrix(MATRIX.astype(float))
    for layout in ("csr", "csc", "coo", "dia"):
        sp.save_npz(HERE / f"matrix_{layout}", coo.asformat(layout))
    sp.save_npz(HERE / "matrix_bsr", coo.tobsr((2, 3)))
    dia = coo.todia()
    dia.data = np.asfortranarray(dia.data)
    sp.save_npz(HERE / "matrix_dia_fortran", dia)
    bsr = coo.tobsr((2, 3))
    bsr.data = np.asfortranarray(bsr.data)
    sp.save_npz(HERE / "matrix_bsr_fortran", bsr)
    triplets = (coo.row, coo.col, coo.data)
    row, col, data = (np.tile(a[::-1], 2) for a in triplets)
    halves = sp.coo_matrix((data / 2, (row, col)), shape=coo.shape)
    sp.save_npz(HERE / "matrix_repeats", halves, compressed=False)


def write_refused() -> None:
    np.save(HERE / "bad_object", np.array([None]))
    np.save(HERE / "bad_complex", np.array([1j]))
    np.save(HERE / "bad_structured", np.zeros(1, [("a", "f8")]))
    np.save(HERE / "bad_cube", np.zeros((1, 1, 1)))
    np.save(HERE / "bad_nan", np.array([[0, 0], [np.nan, 0]]))
    np.savez(HERE / "bad_dense", x=np.zeros(1))
    outside = sp.csr_matrix(MATRIX)
    outside.indices[0] = 6
    sp.save_npz(HERE / "bad_index", outside)
    disordered = sp.csr_matrix(MATRIX)
    disordered.indptr[1] = 3
    sp.save_npz(HERE / "bad_indptr", disordered)


def write_archives() -> None:
    text = "".join(f"{i} 1:{i * i}\n" for i in range(20)).encode()
    for tool in ("gzip", "bzip2", "xz", "zstd"):
        blocks = ["--block-size=100"] if tool == "xz" else []
        packed = subprocess.check_output([tool, "-c", *blocks], input=text)
        (HERE / f"squares.{tool}").write_bytes(packed)
    filtered = subprocess.check_output(["xz", "--x86", "--lzma2"], input=text)
    (HERE / "squares.xz-x86").write_bytes(filtered)


if __name__ == "__main__":
    write_dense()
    write_sparse()
    write_refused()
    write_archives()
