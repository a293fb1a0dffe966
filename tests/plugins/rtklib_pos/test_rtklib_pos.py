import pytest

LEGEND = "% program   : RTKPOST ver.2.4.3\n% (lat/lon/height=WGS84/ellipsoidal,Q=1:fix)\n"
NAMES = "%  GPST   latitude(deg) longitude(deg)  height(m)   Q  ns\n"
ROW = "2024/03/05 21:28:42.000   40.125000000   -0.512500000  1578.8456   1  11\n"
SOLUTION = LEGEND + NAMES + ROW
RESULT = "2024-03-05T21:28:42.000,40.1250000000,-0.5125000000,1578.8456,1,11"


@pytest.fixture
def convert(cli, tmp_path):
    def call(content, *arguments, to="EPSG:4979"):
        path = tmp_path / "rover.pos"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return cli("convert", path, "--to", to, *arguments)

    return call


@pytest.mark.parametrize(
    "content",
    [
        SOLUTION,
        SOLUTION.replace("\n", "\r\n").encode("utf-16"),
        SOLUTION.replace("2024/03/05 21:28:42.000", "2304 250122.000"),
        LEGEND + "%  GPST  ,latitude(deg),longitude(deg),height(m),Q,ns\n"
        "2304,250122.000, 40.125000000, -0.512500000, 1578.8456, 1, 11\n",
        LEGEND + "%  GPST  latitude(d'\")  longitude(d'\")  height(m)  Q  ns\n"
        "2024/03/05 21:28:42.000  40 07 30.00000  -0 30 45.00000  1578.8456  1  11\n",
    ],
)
def test_every_form_gives_the_same(convert, content):
    outcome = convert(content)
    assert outcome.out.splitlines() == ["time_gps,latitude,longitude,height,Q,ns", RESULT]
    assert "warning" not in outcome.err


def test_the_times_give_the_epoch(convert):
    own = convert(SOLUTION, "--from", "ITRF2020", to="ETRF2000").rows[0]
    given = convert(SOLUTION, "--from", "ITRF2020", "--epoch", "2024.1773", to="ETRF2000").rows[0]
    assert [float(own[a]) for a in "xyz"] == pytest.approx(
        [float(given[a]) for a in "xyz"], abs=2e-4
    )


def test_baselines_start_at_the_base_station(convert):
    text = "% ref pos   : 40.125000000 -0.512500000 1500.0000\n"
    text += "%  UTC  e-baseline(m) n-baseline(m) u-baseline(m) Q ns\n"
    text += "2024/03/05 21:28:42.000 0.0000 0.0000 78.8456 1 11\n"
    assert convert(text).out.splitlines()[1] == RESULT


def test_geodetic_heights_are_above_the_geoid(convert):
    outcome = convert(SOLUTION.replace("ellipsoidal", "geodetic"))
    assert float(outcome.rows[0]["height"]) == pytest.approx(1578.8 + 51, abs=2)
    assert "EGM96" in outcome.err


def test_with_no_header(convert):
    outcome = convert(ROW.rstrip() + "   0.0024" * 6 + "   0.00   12.0\n")
    assert outcome.out.splitlines()[1].startswith(RESULT)
    assert "has no header" in outcome.err


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (SOLUTION + ROW[:45], "line 5: the last row is unfinished"),
        (SOLUTION + ROW[:45] + "\n", "line 5: the row has 4 values"),
        (LEGEND + NAMES, "no points"),
        (SOLUTION.replace("WGS84", "Tokyo"), "--from"),
        (SOLUTION + NAMES.replace("GPST", "UTC") + ROW, "another form"),
    ],
)
def test_refused(convert, content, message):
    outcome = convert(content)
    assert outcome.status == 1
    assert message in outcome.err
