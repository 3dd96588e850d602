"""The Parquet dataset."""
