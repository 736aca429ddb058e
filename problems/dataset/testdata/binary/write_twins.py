"""Write files with current libraries, each beside a twin in a plainer format.

Usage: write_twins.py parquet|scipy FOLDER. The tests in writers_test.go run
it. It needs pandas, pyarrow, Polars and SciPy.
"""

import os
import sys
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import scipy.sparse as sp

ROWS = 60
ROW = np.arange(ROWS)
UNITS = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def frame(**columns: Any) -> Any:
    """Return a table whose target y is the number of the row."""
    return pd.DataFrame({"y": ROW, **columns})


def write_by_all(name: str, table: Any) -> None:
    """Write a table as each library does, and its twin as pandas does."""
    table.to_csv(f"{name}.csv", index=False)
    table.to_parquet(f"{name}-pandas.parquet")
    arrow = pa.Table.from_pandas(table).replace_schema_metadata()
    pq.write_table(
        arrow,
        f"{name}-pyarrow.parquet",
        row_group_size=7,
        data_page_version="2.0",
        use_dictionary=False,
        compression="zstd",
    )
    pl.from_pandas(table).write_parquet(f"{name}-polars.parquet")


def write_types() -> None:
    holes = ROW % 7 == 3
    words = np.array(["é", "b c", "x,y"], object)[ROW % 3]
    plain = frame(
        small=(ROW - 30).astype("i1"),
        unsigned=(ROW + 4 * 10**9).astype("u4"),
        single=(ROW / 4).astype("f4"),
        double=np.where(holes, np.nan, ROW / 7),
        nullable=pd.Series(ROW, dtype="Int64").mask(holes),
        text=np.where(holes, np.array(None), words),
        level=pd.Categorical(words),
        price=[Decimal(int(k) - 30) / 100 for k in ROW],
    )
    write_by_all("plain", plain)
    codes = frame(
        single=(ROW % 5 / 10).astype("f4"),
        double=ROW % 5 / 10,
        long=2**62 + ROW % 5,
        price=[Decimal(int(k) % 5 * 10 + 1) / 100 for k in ROW],
    )
    write_by_all("codes", codes)
    pl.from_pandas(codes).write_csv("codes-polars.csv")
    instants = pd.to_datetime((ROW - 30) * 10**6, unit="s")
    dates = frame(
        day=instants.date,
        zoned=instants.tz_localize("UTC").tz_convert("Asia/Tokyo"),
        **{unit: instants.as_unit(unit) for unit in UNITS},
    )
    write_by_all("dates", dates)
    pq.write_table(
        pa.Table.from_pandas(dates),
        "dates-int96.parquet",
        use_deprecated_int96_timestamps=True,
    )


def write_halves() -> None:
    """Write every finite float of 16 bits above zero, and some below."""
    positive = np.arange(1, 0x7C00, dtype="u2").view("f2")
    halves = np.concatenate([positive, -positive[1023::1024]])
    table = pd.DataFrame({"y": np.arange(len(halves)), "half": halves})
    table.to_parquet("halves-pandas.parquet")
    names = [np.format_float_positional(h, trim="-") for h in halves]
    table.assign(half=names).to_csv("halves.csv", index=False)


def write_times() -> None:
    seconds = (ROW % 12 - 3) * 21600
    frame(wait=seconds / 86400).to_csv("durations.csv", index=False)
    for unit, per_second in UNITS.items():
        wait = pa.array(seconds * per_second, pa.duration(unit))
        table = pa.table({"y": ROW, "wait": wait})
        pq.write_table(table, f"durations-pyarrow-{unit}.parquet")
        table.to_pandas().to_parquet(f"durations-pandas-{unit}.parquet")
        polars = pl.DataFrame(table)
        polars.write_parquet(f"durations-polars-{unit}.parquet")
    levels = pd.Categorical(pd.to_timedelta(seconds, unit="s"))
    frame(wait=levels).to_parquet("durations-levels.parquet")
    months = pd.period_range("2020-01", periods=ROWS, freq="M")
    frame(when=months).to_parquet("period.parquet")
    clock = pd.to_datetime(ROW, unit="m").time
    write_by_all("time", frame(when=clock))


def write_indexes() -> None:
    indexes = {
        "years": pd.RangeIndex(1900, 1900 + ROWS, name="year"),
        "falling": pd.RangeIndex(10, 11 - 3 * ROWS, -3, name="depth"),
        "numbered": pd.RangeIndex(ROWS, name=2024),
        "stored": pd.Index(ROW**2, name="square"),
        "unnamed": pd.RangeIndex(5, 5 + ROWS),
    }
    for name, index in indexes.items():
        table = frame(x=ROW % 5).set_axis(index)
        table.to_parquet(f"{name}-pandas.parquet", row_group_size=7)
        table.to_csv(f"{name}.csv")
    table = frame(x=ROW % 5).set_axis(indexes["years"])
    table.to_parquet("lost", partition_cols=["x"])
    table[["y"]].to_parquet("vector.parquet")
    table = frame(year=ROW + 1900).set_axis(indexes["years"])
    table.to_parquet("repeated-pandas.parquet")
    table.to_csv("repeated.csv", index=False)


def write_nulls() -> None:
    """Write folders in which a part has only nulls in some column."""
    absent = ROW % 4 == 0
    columns = {
        "words": pd.Series(np.array(["a", "b"])[ROW % 2]).mask(absent),
        "numbers": pd.Series(ROW % 3, dtype="Int64").mask(absent),
    }
    for name, g in columns.items():
        table = frame(x=ROW % 5, g=g)
        table.to_csv(f"{name}.csv", index=False)
        table.to_parquet(f"{name}-pandas", partition_cols=["g"])
        polars = pl.from_pandas(table)
        polars.write_parquet(f"{name}-polars", partition_by="g")
        write_null_parts(name, pa.Table.from_pandas(table), absent)
    days = pd.Series(ROW % 3).mask(absent)
    frame(g=days).to_csv("waits.csv", index=False)
    waits = pa.Table.from_pandas(frame(g=pd.to_timedelta(days, unit="D")))
    write_null_parts("waits", waits, absent)


def write_null_parts(name: str, table: Any, absent: Any) -> None:
    """Give the part of nulls each type that a writer may guess for it."""
    blank = table.filter(absent).drop_columns("g")
    for kind in pa.null(), pa.float64(), pa.string():
        part = blank.append_column("g", pa.nulls(len(blank), kind))
        for place in "first", "last":
            folder = f"{name}-{kind}-{place}"
            os.mkdir(folder)
            pq.write_table(part, f"{folder}/{place}.parquet")
            pq.write_table(table.filter(~absent), f"{folder}/heart.parquet")


def write_repeats() -> None:
    """Write matrices that hold each position up to twice."""
    rng = np.random.default_rng(0)
    indices = np.array([[2, 0, 2, 1, 0], [1, 1, 0, 2, 2], [0, 1, 2, 1, 0]])
    pattern = (indices.ravel(), np.arange(0, 16, 5))
    for kind in "bool i1 u1 i2 u2 i4 u4 i8 u8 f4 f8".split():
        low = -60 if kind[0] in "if" else 0
        blocks = rng.uniform(low, 60, (15, 2, 2)).astype(kind)
        data = blocks[:, 0, 0]
        csr = sp.csr_array((data, *pattern), shape=(3, 3))
        matrices = [
            csr,
            sp.csc_matrix((data, *pattern), shape=(3, 3)),
            sp.coo_array((data, (np.repeat(range(3), 5), pattern[0]))),
            sp.bsr_array((blocks, *pattern), shape=(6, 6)),
            sp.dia_array(csr.toarray()),
        ]
        for matrix in matrices:
            sp.save_npz(f"{kind}-{matrix.format}.npz", matrix)
            np.save(f"{kind}-{matrix.format}.npy", matrix.toarray())


if __name__ == "__main__":
    os.chdir(sys.argv[2])
    if sys.argv[1] == "scipy":
        write_repeats()
    else:
        write_types()
        write_halves()
        write_times()
        write_indexes()
        write_nulls()
