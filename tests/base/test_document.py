import bz2
import gzip
import io
import lzma
import zipfile

import ncompress
import pytest

import framekit as fk
from framekit._base import unpacking
from framekit.plugin import Document, read_text

TEXT = "first line\n\n  caf\xe9 3.25\n" * 20


def zipped(*members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for number, data in enumerate(members):
            archive.writestr(f"folder/{number}", data)
        archive.writestr("__MACOSX/._0", b"\0")
    return stream.getvalue()


PACKERS = [gzip.compress, bz2.compress, lzma.compress, ncompress.compress, zipped]


@pytest.fixture
def opened(tmp_path):
    def open_bytes(data):
        (tmp_path / "any name").write_bytes(data)
        return Document.open(tmp_path / "any name")

    return open_bytes


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n", "  \n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "latin-1"])
def test_encodings_and_line_ends_give_the_same_lines(opened, encoding, ending):
    assert opened(TEXT.replace("\n", ending).encode(encoding)).lines == TEXT.splitlines()


@pytest.mark.parametrize("pack", PACKERS)
def test_packings_are_known_by_content(opened, pack):
    assert opened(pack(TEXT.encode())).text == TEXT
    assert opened(zipped(pack(TEXT.encode()))).text == TEXT


@pytest.mark.parametrize("pack", PACKERS)
def test_unpacked_size_is_limited(opened, pack, monkeypatch):
    monkeypatch.setattr(unpacking, "MOST_BYTES", 2**20)
    with pytest.raises(fk.FileError, match="limit of 1 MiB"):
        opened(pack(b"a" * 2**21))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "is empty"),
        (b"\n<!DOCTYPE html>\n<title>Log in</title>", "HTML page"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
        (gzip.compress(TEXT.encode())[:-9], "cut short"),
        (zipped(b"text")[:-9], "cut short"),
        (TEXT.encode("utf-16")[:-1], "cut short"),
        (zipped(b"one", b"two"), "holds 2 files"),
    ],
)
def test_what_is_not_data_says_so(opened, data, cause):
    with pytest.raises(fk.FileError, match=cause):
        opened(data)


def test_load_names_a_missing_a_foreign_and_an_odd_file_out(tmp_path):
    with pytest.raises(fk.FileError, match="No such file"):
        fk.load(tmp_path / "absent")
    with pytest.raises(fk.FileError, match=r"no format that framekit reads .*SP3"):
        fk.load(__file__)
    with pytest.raises(fk.FileError, match="load them separately"):
        fk.load(["samples/gps.rnx", "samples/precise.sp3"])
    with pytest.raises(fk.InputError, match="It takes"):
        fk.load("samples/gps.rnx", healthy=False)


@pytest.mark.parametrize("pack", [gzip.compress, lzma.compress])
def test_a_reader_may_have_the_text_before_a_cut(pack):
    text, cuts = "".join(f"{k * k}\n" for k in range(50_000)), []
    data = pack(text.encode())[:-2000]
    found = "".join(
        piece for _, piece in read_text(io.BytesIO(data), on_cut=lambda: cuts.append(1))
    )
    assert (text.startswith(found), len(found) > 0.9 * len(text), cuts) == (True, True, [1])
    with pytest.raises(fk.FileError, match="cut short"):
        list(read_text(io.BytesIO(data)))
