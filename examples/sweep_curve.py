"""Frame error rates of one code with two list sizes, in the core's own arithmetic."""

from sscl_model import Code, Core
from sscl_tools.api import sweep

code = Code.construct(n=256, k=144, crc="crc16")
curves = {size: sweep(code, [1.5, 2.0, 2.5], Core(list_size=size), errors=100) for size in (2, 8)}

for size, points in curves.items():
    for point in points:
        print(f"L={size}  {point.ebn0:.1f} dB  FER {point.fer:.2e} from {point.frames} frames")
