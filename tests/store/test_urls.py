import pytest

from jaxgrid.errors import InputError
from jaxgrid.urls import filesystem, is_url, redact


@pytest.mark.parametrize("url", ["s3://b/k", "file:///tmp/x", "zip://a.csv::gs://b/c.zip", "simplecache::s3://b"])
def test_urls(url):
    assert is_url(url)


@pytest.mark.parametrize("path", ["out", "/tmp/a://b", "C://runs", "C:\\runs", "a:b"])
def test_paths(path):
    assert not is_url(path)


@pytest.mark.parametrize(
    ("text", "clean"),
    [
        ("sftp://ann:secret@host:22/data", "sftp://host:22/data"),
        ("s3://KEY:se/cr+e@t@bucket/x", "s3://bucket/x"),
        ("https://token@host/x", "https://host/x"),
        ("https://host/a.csv?X-Amz-Signature=1&b=2: not found", "https://host/a.csv: not found"),
        ("url='https://host/a?sig=1', then ftp://a:b@c/d.", "url='https://host/a', then ftp://c/d."),
        ("zip://a.csv::ftp://a:b@c/d.zip", "zip://a.csv::ftp://c/d.zip"),
    ],
)
def test_credentials_go(text, clean):
    assert redact(text) == clean


@pytest.mark.parametrize(
    "text", ["http://host:80/a@b.csv", "s3://b/runs@2/a?b", "abfs://box@account.dfs/x", "/a:b@c", "why? a=b"]
)
def test_addresses_stay(text):
    assert redact(text) == text


def test_pieces_that_a_library_quotes_are_masked():
    assert redact("no bucket 'KEYID:topsecret'", "x3://KEYID:topsecret/more@bucket") == "no bucket '***:***'"


@pytest.mark.parametrize("url", ["s3://KEYID:topsecret@bucket/x", "nonesuch://ann:topsecret@localhost/x"])
def test_a_refused_url_is_shown_without_its_secret(url):
    with pytest.raises(InputError) as caught:
        filesystem(url)
    assert redact(url) in str(caught.value)
    assert "topsecret" not in str(caught.value)
