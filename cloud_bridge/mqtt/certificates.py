"""A private certificate authority, which vouches for the broker and nothing else."""

import ipaddress
import re
from datetime import UTC, datetime, timedelta
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from firmware_py.errors import InputError

CA_FILE, CA_KEY_FILE = "ca.crt", "ca-key.pem"

_PEM = serialization.Encoding.PEM
# A board's clock reads 2000 until it syncs, and a meter stays in the ground for twenty years.
_VALID_FROM = datetime(2000, 1, 1, tzinfo=UTC)
_AUTHORITY_LIFE, _BROKER_LIFE = timedelta(30 * 365), timedelta(5 * 365)


class Authority:
    """Kept in the data folder, and made there on first use."""

    def __init__(self, folder: Path) -> None:
        if not (folder / CA_KEY_FILE).exists():
            _found_authority(folder)
        try:
            key = serialization.load_pem_private_key((folder / CA_KEY_FILE).read_bytes(), None)
            self._certificate = x509.load_pem_x509_certificate((folder / CA_FILE).read_bytes())
        except ValueError as error:
            raise InputError(f"{folder}: {CA_FILE} or {CA_KEY_FILE} is damaged") from error
        if not isinstance(key, ec.EllipticCurvePrivateKey):
            raise InputError(f"{folder / CA_KEY_FILE} is not a key that the bridge made")
        self._key = key
        self.pem = self._certificate.public_bytes(_PEM)

    def certify(self, host: str) -> tuple[bytes, bytes]:
        """(certificate, key) for a broker, in PEM."""
        key = ec.generate_private_key(ec.SECP256R1())
        issuer = x509.AuthorityKeyIdentifier.from_issuer_public_key(self._key.public_key())
        certificate = (
            _builder(_name("metercast broker"), self._certificate.subject, key, _BROKER_LIFE)
            .add_extension(x509.SubjectAlternativeName(_names_of(host)), critical=False)
            .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), critical=False)
            .add_extension(issuer, critical=False)
            .sign(self._key, hashes.SHA256())
        )
        return certificate.public_bytes(_PEM), _private_pem(key)


def _found_authority(folder: Path) -> None:
    key, name = ec.generate_private_key(ec.SECP256R1()), _name("metercast broker authority")
    signs_certificates = x509.KeyUsage(False, False, False, False, False, True, True, False, False)
    certificate = (
        _builder(name, name, key, _AUTHORITY_LIFE)
        .add_extension(x509.BasicConstraints(ca=True, path_length=0), critical=True)
        .add_extension(signs_certificates, critical=True)
        .sign(key, hashes.SHA256())
    )
    (folder / CA_FILE).write_bytes(certificate.public_bytes(_PEM))
    (folder / CA_KEY_FILE).touch(0o600)
    (folder / CA_KEY_FILE).write_bytes(_private_pem(key))


def _builder(
    subject: x509.Name, issuer: x509.Name, key: ec.EllipticCurvePrivateKey, life: timedelta
) -> x509.CertificateBuilder:
    public, serial = key.public_key(), x509.random_serial_number()
    builder = x509.CertificateBuilder(
        issuer, subject, public, serial, _VALID_FROM, datetime.now(UTC) + life
    )
    return builder.add_extension(x509.SubjectKeyIdentifier.from_public_key(public), critical=False)


def _names_of(host: str) -> list[x509.GeneralName]:
    try:  # Older TLS stacks on boards compare an address as text.
        return [x509.IPAddress(ipaddress.ip_address(host)), x509.DNSName(host)]
    except ValueError:
        if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9.-]{0,252}", host):
            raise InputError(f"--host {host!r:.80} is neither a host name nor an address") from None
        return [x509.DNSName(host)]


def _name(common_name: str) -> x509.Name:
    return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, common_name)])


def _private_pem(key: ec.EllipticCurvePrivateKey) -> bytes:
    return key.private_bytes(_PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
