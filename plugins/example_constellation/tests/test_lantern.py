from pathlib import Path

import numpy as np
import pytest

import framekit as fk
from framekit.testing import check_frame, check_source

SAMPLE = Path(__file__).parents[1] / "sample.lantern"
TIMES = fk.Time("2024-03-01T02:00:00") + np.arange(0, 40_000, 5_000.0)


def test_the_source_and_the_frame_pass_the_ready_checks():
    source = fk.load(SAMPLE)
    check_source(source, TIMES)
    check_frame("LANTERN", source.state(TIMES, "X04", frame="ECEF"))


def test_the_frame_has_turned_sixty_degrees_after_sixty_days():
    node = fk.load(SAMPLE).state(fk.Time("2024-03-01", "GPS"), "X01", frame="ECI")
    assert node.position == pytest.approx([21e6 / 2, -21e6 * np.sqrt(3) / 2, 0], abs=1e-6)


def test_a_late_time_and_a_cut_file_are_refused(tmp_path):
    with pytest.raises(fk.CoverageError, match="X01"):
        fk.load(SAMPLE).state("2024-04-01", "X01")
    (tmp_path / "cut").write_text(SAMPLE.read_text()[:-8])
    with pytest.raises(fk.FileError, match="cut short"):
        fk.load(tmp_path / "cut")
