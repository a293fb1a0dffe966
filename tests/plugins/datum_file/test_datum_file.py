import pytest

import framekit as fk

DATUM = fk.Datum("SHIFTED", "ECEF", to_parent=fk.Helmert(1, 2, 3))


@pytest.mark.parametrize("name", ["shifted.toml", "SHIFTED.TOML", "shifted.txt", "shifted"])
@pytest.mark.parametrize("as_text", [False, True])
def test_a_path_is_a_frame(tmp_path, name, as_text):
    path = tmp_path / name
    DATUM.save(path)
    assert fk.transform([0, 0, 0], str(path) if as_text else path, "ECEF").tolist() == [1, 2, 3]


def test_a_changed_file_is_read_again(tmp_path):
    path = tmp_path / "shifted.toml"
    for shift in (1, 2):
        fk.Datum("SHIFTED", "ECEF", to_parent=fk.Helmert(shift)).save(path)
        assert fk.transform([0, 0, 0], path, "ECEF")[0] == shift


def test_a_missing_file():
    with pytest.raises(fk.FileError, match=r"Cannot read absent\.toml"):
        fk.frame("absent.toml")


def test_another_file_does_not_hide_a_frame_of_its_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "NAD27").write_text("1,47,-112\n")
    assert fk.frame("NAD27").kind == "geographic"


def test_a_free_plane_leads_only_to_its_own_grids():
    grid = fk.Datum("GRID", "PLANE:mine", to_parent=fk.Helmert(10, 20, plane=True))
    assert fk.transform([1, 2], grid, "plane:MINE").tolist() == [11, 22]
    for other in ("PLANE:quarry", "ECEF"):
        with pytest.raises(fk.NotFoundError, match="No route"):
            fk.route(grid, other)
