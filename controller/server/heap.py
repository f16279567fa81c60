"""Makes glibc give back the memory that the server has done with. With another C library, these do nothing."""

import asyncio
import ctypes

_TRIM_EVERY_S = 5.0
_M_MMAP_THRESHOLD, _LARGE_BYTES = -3, 1 << 20


def return_large_blocks() -> None:
    """Otherwise each thread that has once checked a password keeps the 19 MB that this takes."""
    if set_option := getattr(ctypes.CDLL(None), "mallopt", None):
        set_option(_M_MMAP_THRESHOLD, _LARGE_BYTES)


async def keep_trimming() -> None:
    """Clients that come and go leave holes in the heap."""
    while trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        await asyncio.sleep(_TRIM_EVERY_S)
        trim(0)
