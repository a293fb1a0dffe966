import xml.etree.ElementTree

import matplotlib as mpl
import numpy as np

import framekit as fk
from framekit import plot

T = fk.Time("2024-03-01")


def test_a_name_stays_text(tmp_path):
    names = ["$a_$", "_b<&", "c\x1b[31m"]
    source = fk.source("keplerian", a=42e6, raan=[150, 160, 170], time_of_perigee=T, name=names)
    times, path = T + np.arange(3) * 600.0, tmp_path / "picture.svg"
    plan = fk.Observer((0, 0, 0)).plan(source, times)
    for draw, arguments in ((plot.visibility, [plan]), (plot.ground_track, [source, times])):
        with mpl.rc_context({"svg.fonttype": "none"}):
            figure = draw(*arguments, path=path)
        shown = {"$a_$", "_b<&", r"c\x1b[31m"}
        assert shown <= {text.get_text() for text in figure.legends[0].get_texts()}
        assert shown <= set(xml.etree.ElementTree.parse(path).getroot().itertext())
