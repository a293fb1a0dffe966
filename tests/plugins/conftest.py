import pytest

import framekit as fk


@pytest.fixture
def load(tmp_path):
    def read(*texts, encoding="utf-8"):
        paths = [tmp_path / f"file{k}" for k in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_bytes(text.encode(encoding))
        return fk.load(paths)

    return read
