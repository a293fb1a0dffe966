import pytest


@pytest.fixture
def convert(cli, tmp_path):
    """Converts text or bytes, saved as a file, between two frames."""

    def call(content, *arguments, source="GEODETIC", target="GEODETIC"):
        path = tmp_path / "points.dat"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return cli("convert", path, "--from", source, "--to", target, *arguments)

    return call


@pytest.fixture
def refusal(convert):
    """The message of a conversion that must fail and print no result."""

    def call(*arguments, **frames):
        outcome = convert(*arguments, **frames)
        assert (outcome.status, outcome.out) == (1, "")
        return outcome.err

    return call
