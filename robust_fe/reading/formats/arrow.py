"""Parquet and Feather files."""

import io
from collections.abc import Callable

import pandas as pd

from robust_fe.frames.columns import as_frame
from robust_fe.reading.formats.refusals import refusing_damaged
from robust_fe.reading.source import Source, check_unpacked_size

_TOO_LARGE = "Load the columns that you need with pandas, and give the frame to fit."


def parquet_frame(source: Source, choose: Callable[[list[str]], list[str]]) -> pd.DataFrame:
    """The columns that `choose` picks from the names of all."""
    from pyarrow import parquet

    with refusing_damaged("Parquet"), source.open() as stream:
        file = parquet.ParquetFile(stream)
        names = choose(file.schema_arrow.names)
        check_unpacked_size(8 * file.metadata.num_rows * len(names), _TOO_LARGE)
        stream.seek(0)
        # Nullable, or one missing id would round all the others to floats.
        frame = pd.read_parquet(stream, columns=names, dtype_backend="numpy_nullable")
    return _without_index(frame)


def feather_frame(source: Source, choose: Callable[[list[str]], list[str]]) -> pd.DataFrame:
    import pyarrow as pa

    with refusing_damaged("Feather"):
        content = source.read()
        if content.startswith(b"FEA1"):  # the first version, which is never compressed
            return pd.read_feather(io.BytesIO(content), dtype_backend="numpy_nullable")
        opener = pa.ipc.open_file if content.startswith(b"ARROW1") else pa.ipc.open_stream
        file, batches, size = opener(content), [], 0
        names = choose(file.schema.names)
        is_stream = opener is pa.ipc.open_stream
        for batch in file if is_stream else map(file.get_batch, range(file.num_record_batches)):
            batches.append(batch.select(names))
            size += batches[-1].get_total_buffer_size()
            check_unpacked_size(size, _TOO_LARGE)
        table = pa.Table.from_batches(batches) if batches else file.schema.empty_table()
        return _without_index(as_frame(table))


def _without_index(frame: pd.DataFrame) -> pd.DataFrame:
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    return frame.reset_index(levels) if levels else frame
