"""A Parquet file to a table."""

import io

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from jaxgrid.inputs.files import check_size
from jaxgrid.inputs.request import Request, quote
from jaxgrid.inputs.tables.rows import check_shape
from jaxgrid.inputs.tables.table import Table


def read_parquet(data: bytes, request: Request) -> Table:
    import pyarrow.parquet as pq

    try:
        meta = pq.read_metadata(io.BytesIO(data))
        check_shape(meta.num_rows, meta.num_rows * meta.num_columns, request, meta.num_columns)
        check_size(sum(meta.row_group(i).total_byte_size for i in range(meta.num_row_groups)), request.name)
        schema = meta.schema.to_arrow_schema()
        flat = [field.name for field in schema if not pa.types.is_nested(field.type)]
        # As a dictionary, a long text that is repeated in every row is held once.
        table = pq.ParquetFile(io.BytesIO(data), read_dictionary=flat).read(flat)
        table.validate(full=True)
        columns = [pa.concat_arrays([*map(_text, column.chunks), _text(pa.nulls(0))]) for column in table.columns]
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise request.refuse(f"the Parquet file cannot be read: {quote(error)}. Write it again.") from None
    if not (columns and table.num_rows):
        raise request.refuse("the file has no rows of numbers. Export it again.")
    return Table(table.column_names, columns, np.arange(1, table.num_rows + 1))


def _text(cells: pa.Array) -> pa.Array:
    if pa.types.is_dictionary(cells.type):
        return pc.utf8_slice_codeunits(_text(cells.dictionary), 0, 64).take(cells.indices).fill_null("")
    return cells.cast(pa.string()).fill_null("")
