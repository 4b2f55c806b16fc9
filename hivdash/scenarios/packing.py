"""A model's text in a link: compressed as the page writes it, or plain as a person would."""

import base64
import functools
import zlib

from hivdash.errors import InputError
from hivdash.language import limits

#: The hyphen keeps the second apart from every name that a parameter can have.
PLAIN, PACKED = "text", "text-z"
_RAW_DEFLATE = -15


@functools.lru_cache(maxsize=128)
def pack(text: str) -> str:
    packed = zlib.compress(text.encode(), 9, _RAW_DEFLATE)
    return base64.urlsafe_b64encode(packed).decode().rstrip("=")


def unpack(packed: str) -> str:
    inflater = zlib.decompressobj(_RAW_DEFLATE)
    try:
        content = inflater.decompress(
            base64.urlsafe_b64decode(packed + "=="), limits.MOST_BYTES + 1
        )
        if len(content) <= limits.MOST_BYTES and inflater.eof:
            return content.decode()
    except (ValueError, zlib.error):
        content = b""
    if len(content) > limits.MOST_BYTES:
        raise InputError(
            f"The link unpacks to more than the limit of {limits.MOST_BYTES:,} bytes.", [PACKED]
        )
    raise InputError(
        "The model in this link is damaged. The link may have been cut short.", [PACKED]
    )


def take_text(values: dict[str, str]) -> str | None:
    """Remove a link's text from its values."""
    plain, packed = values.pop(PLAIN, None), values.pop(PACKED, None)
    return unpack(packed) if plain is None and packed is not None else plain
