"""Telling URLs from paths, and keeping the credentials in a URL out of datasets and messages."""

import re

_SCHEME = r"[A-Za-z][A-Za-z0-9+.-]{1,30}"
_URL = re.compile(rf"(?:{_SCHEME}::)*{_SCHEME}://")
# A secret key may hold "/" or "@", so a password runs to the last "@". A lone token stops at the first "/".
_USER = re.compile(r"(?<=://)(?:[^\s/:]*:(?!\d{1,5}/|:)\S*|[^\s/]*)@")
_QUERY = re.compile(r"(://[^\s?]*)\?[^\s'\"]*=[^\s'\"]*?(?=[:;,.)]*(?:[\s'\"]|$))")
_AZURE = re.compile(r"\b(abfss?|wasbs?)://([\w-]+)@")


def is_url(path: object) -> bool:
    """Whether `path` is an fsspec URL, such as `s3://bucket/key` or `zip://a.csv::gs://bucket/b.zip`."""
    return _URL.match(str(path)) is not None


def redact(text: object) -> str:
    """`text` without the user, password and query string (where signatures go) of any URL in it."""
    # Azure writes container@account, which is an address.
    kept = _AZURE.sub("\\1://\\2\0", str(text))
    return _QUERY.sub(r"\1", _USER.sub("", kept)).replace("\0", "@")
