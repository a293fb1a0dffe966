import numpy as np
import pytest

import framekit as fk
from framekit.plugin import fixed_width_numbers

NAN, BAD = np.nan, np.inf


def read(texts):
    return fixed_width_numbers(np.array(texts, dtype=f"S{max(map(len, texts))}"))


@pytest.mark.parametrize("form", ["%14.3f", "%14.6f", "%19.12E", "%12.4e", "%+20.12E", "%9.0f"])
def test_against_python(form):
    texts = [form % value for value in np.random.default_rng(1).normal(0, 2e4, 40_000)]
    np.testing.assert_array_equal(read(texts), [float(text) for text in texts])


@pytest.mark.parametrize("usual", ["   -12.500", " -1.25E+01", "       -12"])
@pytest.mark.parametrize("copies", [1, 100])
@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("     -.125", -0.125), ("      125.", 125), ("  .125D+03", 125), ("  1.25-100", 1.25e-100),
        (" 1.25d+30", BAD), ("  1.25d+30", 1.25e30), ("          ", NAN), ("", NAN),
        ("   12.50", BAD), ("  1 12.500", BAD), ("  - 12.500", BAD), ("  1-12.500", BAD),
        ("  --12.500", BAD), ("   12.5x00", BAD), ("         -", BAD), ("         .", BAD),
        ("       nan", BAD), ("  1.25E+0 ", BAD), (" -1.0E+999", BAD), ("  1.25F+01", BAD),
    ],
)  # fmt: skip
def test_a_field_reads_the_same_among_any_others(usual, copies, text, value):
    found = read([usual] * 60 + [text] * copies)
    np.testing.assert_array_equal(found, [float(usual)] * 60 + [value] * copies)


def test_damaged_fields_read_together_as_they_do_alone():
    random = np.random.default_rng(2)
    for usual in (b" -1.2345E-03", b"    -123.456", b"        1234"):
        fields = np.tile(np.frombuffer(usual, np.uint8), (600, 1))
        for _ in range(2):
            fields[np.arange(600), random.integers(12, size=600)] = random.choice(
                list(b" +-.19DE\0\xff"), 600
            )
        alone = [fixed_width_numbers(field) for field in fields]
        np.testing.assert_allclose(fixed_width_numbers(fields), alone, rtol=5e-16)


def test_shapes_and_wrong_input():
    table = np.array(["P  1.5 -2.5", "P  3.5"], dtype="S11").view(np.uint8).reshape(2, 11)
    found = fixed_width_numbers(table[:, 1:].reshape(2, 2, 5))
    np.testing.assert_array_equal(found, [[1.5, -2.5], [3.5, NAN]])
    assert fixed_width_numbers(table[:0]).shape == (0,)
    with pytest.raises(fk.InputError, match="byte strings"):
        fixed_width_numbers([1.5])
