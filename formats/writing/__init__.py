"""Writing designs, plans and schedules. To add a file format, see `output_formats.py`."""
