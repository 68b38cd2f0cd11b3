"""RSA PKCS#1 v1.5 signatures with SHA-256 (RFC 8017), which a board verifies with `pow`."""

import hashlib

from firmware_py.errors import InputError
from firmware_py.wire.span import Span, span_of

EXPONENT = 65537
_SHA256_DIGEST_INFO = (
    b"\x30\x31\x30\x0d\x06\x09\x60\x86\x48\x01\x65\x03\x04\x02\x01\x05\x00\x04\x20"
)


def parse_key(text: str) -> int:
    """A public key is written as its modulus in hexadecimal."""
    if not 512 <= len(text) <= 1024 or text.strip("0123456789abcdef") or text[0] < "8":
        raise InputError("a model key must be an RSA modulus of 512 to 1024 hexadecimal digits")
    return int(text, 16)


def key_id(modulus: int) -> int:
    """Tells keys apart. It proves nothing."""
    return modulus & 0xFFFFFFFF


def is_signed_by(modulus: int, message: bytes | Span, signature: bytes) -> bool:
    size = (len(f"{modulus:x}") + 1) // 2
    number = int.from_bytes(signature, "big")
    if len(signature) != size or number >= modulus:
        return False
    sha256 = hashlib.sha256()
    for chunk in span_of(message).chunks():
        sha256.update(chunk)
    digest = _SHA256_DIGEST_INFO + sha256.digest()
    # The whole padded block is compared: parsing it instead has let forgeries through.
    block = b"\x00\x01" + b"\xff" * (size - len(digest) - 3) + b"\x00" + digest
    return pow(number, EXPONENT, modulus) == int.from_bytes(block, "big")
