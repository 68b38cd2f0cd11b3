"""The key that signs models."""

import os
from pathlib import Path

from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import padding, rsa

from firmware_py.errors import InputError
from firmware_py.model.signature import EXPONENT


class SigningKey:
    def __init__(self, key: rsa.RSAPrivateKey) -> None:
        self._key = key

    @classmethod
    def generate(cls) -> "SigningKey":
        return cls(rsa.generate_private_key(EXPONENT, 2048))

    @classmethod
    def open(cls, path: Path) -> "SigningKey":
        """Read a PEM file, or make one that only its owner can read."""
        if not path.exists():
            pem = cls.generate()._key.private_bytes(
                serialization.Encoding.PEM,
                serialization.PrivateFormat.PKCS8,
                serialization.NoEncryption(),
            )
            with os.fdopen(
                os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb"
            ) as file:
                file.write(pem)
        try:
            key = serialization.load_pem_private_key(path.read_bytes(), None)
        except (ValueError, TypeError) as error:
            raise InputError(f"{path}: not a PEM private key without a passphrase") from error
        if (
            not isinstance(key, rsa.RSAPrivateKey)
            or key.public_key().public_numbers().e != EXPONENT
        ):
            raise InputError(f"{path}: devices verify only RSA keys with exponent {EXPONENT}")
        return cls(key)

    @property
    def public(self) -> str:
        """The form that a device's `model_keys` takes."""
        return f"{self._key.public_key().public_numbers().n:x}"

    def sign(self, message: bytes) -> bytes:
        return self._key.sign(message, padding.PKCS1v15(), hashes.SHA256())
