"""Getting files from PROJ's server, or from the one that PROJ_NETWORK_ENDPOINT names."""

from __future__ import annotations

import http.client
import os
import ssl
import urllib.error
import urllib.parse
import urllib.request
from collections.abc import Iterator

import pyproj.sync

import framekit
from framekit import FileError

_TIMEOUT = 30.0
_PIECE = 1 << 16


def endpoint() -> str:
    """The server's address. PROJ itself reads the variable only once."""
    address = os.environ.get("PROJ_NETWORK_ENDPOINT") or pyproj.sync.get_proj_endpoint()  # type: ignore[attr-defined]
    if not address.lower().startswith(("http://", "https://")):
        raise FileError(
            f"The grid server {address!r} is not a web address. Set PROJ_NETWORK_ENDPOINT to one "
            "that starts with https://, or unset it."
        )
    return address.rstrip("/")


def download(name: str, most: int) -> Iterator[bytes]:
    """The pieces of a file on the server. They stop once there are more than `most` bytes."""
    server = endpoint()
    size = 0
    with _opened(server, name) as response:
        while size <= most:
            try:
                piece = response.read(_PIECE)
            except (OSError, http.client.HTTPException) as error:
                raise cut_short(name, size) from error
            if not size and piece.lstrip(b"\xef\xbb\xbf \t\r\n")[:1] == b"<":
                raise _login_page(server, name)
            if not piece:
                if response.length:  # the bytes that the server announced and has not sent
                    raise cut_short(name, size)
                return
            size += len(piece)
            yield piece


def _opened(server: str, name: str) -> http.client.HTTPResponse:
    try:
        request = urllib.request.Request(
            f"{server}/{urllib.parse.quote(name)}",
            headers={"User-Agent": f"framekit/{framekit.__version__}"},
        )
        bundle = os.environ.get("PROJ_CURL_CA_BUNDLE") or os.environ.get("CURL_CA_BUNDLE")
        secure = server.lower().startswith("https")
        trust = ssl.create_default_context(cafile=bundle) if secure and bundle else None
        response: http.client.HTTPResponse = urllib.request.urlopen(
            request, timeout=_TIMEOUT, context=trust
        )
    except urllib.error.HTTPError as error:
        error.close()
        if error.code in (401, 407, 511):
            raise _login_page(server, name) from None
        raise FileError(
            f"The grid server {server} answered '{error.code} {error.reason}' for {name}. Try "
            "again later, or check PROJ_NETWORK_ENDPOINT if you have set it."
        ) from None
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise FileError(
            f"Cannot reach the grid server {server} ({getattr(error, 'reason', error)}). Check the "
            "network connection, or download the grids on another computer and put them in a "
            "folder named by FRAMEKIT_GRIDS or --grids."
        ) from None
    return response


def _login_page(server: str, name: str) -> FileError:
    return FileError(
        f"{server} sent a login page or another web page in place of {name}. Log in to the network "
        "or its proxy in a browser, and try again."
    )


def cut_short(name: str, size: int) -> FileError:
    """The error for a download that stopped after `size` bytes."""
    return FileError(
        f"The download of {name} was cut short after {size:,} bytes, and nothing of it is kept. "
        "Check the network connection, and try again."
    )
