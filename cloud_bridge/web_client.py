"""Calls to the addresses that an administrator has set: weather sources and the webhook."""

import http.client
import time
import urllib.error
import urllib.request
from collections.abc import Mapping
from urllib.parse import urlsplit

from firmware_py.errors import InputError

MAX_ANSWER_BYTES = 10 * 2**20
TIMEOUT_S = 15


def check_url(url: str) -> str:
    try:
        parts = urlsplit(url)
        sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        sound = False
    if not sound or len(url) > 2000 or not all("!" <= character <= "~" for character in url):
        raise InputError(
            "a URL must start with http:// or https://, name a host and have no spaces"
        )
    if parts.username:
        raise InputError("a URL may not have a user name before its host")
    return url


def host_of(url: str) -> str:
    """The rest of a URL often holds a key, so only this is shown or logged."""
    return urlsplit(url).netloc


def call(url: str, body: bytes | None = None, headers: Mapping[str, str] | None = None) -> bytes:
    """GET, or POST `body`. A redirect is an error: only the address that was set is called."""
    request = urllib.request.Request(url, body, {"User-Agent": "metercast", **(headers or {})})
    deadline, answer = time.monotonic() + TIMEOUT_S, bytearray()
    try:
        with urllib.request.build_opener(_NoRedirects).open(request, timeout=TIMEOUT_S) as response:
            while chunk := response.read1(2**16):
                answer += chunk
                if len(answer) > MAX_ANSWER_BYTES:
                    raise InputError(f"{host_of(url)} sent more than {MAX_ANSWER_BYTES >> 20} MB")
                if time.monotonic() > deadline:
                    raise TimeoutError("timed out")
            if response.length:
                raise ConnectionError("the answer was cut short")
    except urllib.error.HTTPError as error:
        error.close()
        raise InputError(f"{host_of(url)} answered with status {error.code}") from error
    except (OSError, http.client.HTTPException) as error:
        cause = getattr(error, "reason", error)
        raise InputError(f"no answer from {host_of(url)}: {cause}") from error
    return bytes(answer)


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    def redirect_request(self, *_: object) -> None:
        return None
