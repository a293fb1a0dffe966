import warnings

import pytest

from framekit._base.errors import printable
from framekit.plugin import warn


@pytest.mark.parametrize(("action", "expected"), [("default", [0, 2]), ("always", [0, 1, 2, 3])])
def test_a_cause_is_told_once_for_each_satellite(action, expected):
    for _ in range(2):  # new filters start afresh
        with warnings.catch_warnings(record=True) as heard:
            warnings.simplefilter(action)
            for k, names in enumerate([["G01"], ["G01"], ["G01", "G02"], ["G02"]]):
                warn(str(k), cause="old", about=names)
        assert [int(str(warning.message)) for warning in heard] == expected


def test_control_characters_are_written_out():
    assert printable("a\x1b[31m\u202eb\tc\n\xe9") == "a\\x1b[31m\\u202eb\tc\n\xe9"
