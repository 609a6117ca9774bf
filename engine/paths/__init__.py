"""A line's sample paths: drawn, recorded, or changed by levers."""

from .changing import changed_path, marks_for, marks_of, rebuilt_path
from .compiling import compiled, in_place, inlined, telling_of_compiling
from .network import GOLDEN, NetworkPath, Streams, draw_streams, extents
from .sampling import (
    AnyPath,
    AnyProcessing,
    check_size,
    draw_processing,
    draw_stops,
    place,
    replay,
    sample,
    stops_per_part,
)
from .serial import Processing, SamplePath
