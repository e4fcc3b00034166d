"""Skyline's chromatogram cache, the .skyd file. It is only ever read, and only the parts that are needed."""
