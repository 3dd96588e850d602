"""Speed, memory and quality measurements. Run each from the top folder: `python -m benchmarks.NAME`."""
