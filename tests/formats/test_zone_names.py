"""The names in a table of zones."""

import pytest

import gsc_helpers as gsc
from gsc_grids.formats.tables.by_bus import read_zones


@pytest.fixture
def read(grid, tmp_path):
    """The zones of a table in which the buses take these names in turn."""

    def read(*names, bus="{}"):
        rows = [f'{bus.format(number)};"{names[(number - 1) % len(names)]}"' for number in range(1, 31)]
        (tmp_path / "zones.csv").write_text("\n".join(["bus;zone", *rows]), encoding="utf-8")
        return read_zones(tmp_path / "zones.csv", grid)

    return read


def test_names_come_back_as_they_were_typed(read):
    names = [
        "NA",
        "None",
        "null",
        "nan",
        "N/A",
        "<b>x</b>",
        "$a$",
        "東京",
        "شمال",
        "St. Gallen",
        "1E5",
        "A+",
        "A-",
        "A",
    ]
    names += ["1-2", "1.2", "12 a", "Zurich", "Zu\u0308rich", "true"]
    assert read(*names).tolist()[: len(names)] == names
    assert set(read("NA", "null")) == {"NA", "null"}


@pytest.mark.parametrize("names", [(1, 2, "NA"), ("North", "South", "#N/A"), ("North", "South", "-")])
def test_a_missing_value_is_no_zone(names, read):
    with pytest.raises(gsc.GscError, match="Row 4 .* give the bus its zone"):
        read(*names)


@pytest.mark.parametrize("other", ["Su\u0308d Ost", "Süd\u00a0Ost", "Süd Ost\u200e", "Sü\u00add Ost"])
def test_spellings_that_look_the_same_are_one_zone(other, read):
    assert set(read("Süd Ost", other, "Nord")) == {"Süd Ost", "Nord"}


@pytest.mark.parametrize(
    "pair",
    [("Süd Ost", other) for other in ("Süd Ost.", "SU\u0308D OST", "Süd  Ost", "SüdOst", "Süd-Ost", "Ｓüd Ost")]
    + [("1", "1."), ("Zone 1", "Zone1"), ("東京", "東京。")],
)
def test_spellings_that_differ_too_little_are_refused(pair, read):
    with pytest.raises(gsc.GscError, match=f"Row 3 .* row 2 spells that zone otherwise, as '{pair[0]}'"):
        read(*pair, "Nord")


@pytest.mark.parametrize("bus", ["{:.1E}", "{:.18e}", "{}e0"])
def test_numbers_with_an_exponent(bus, read):
    assert read("1E+00", "2,00E+00", bus=bus).to_dict() == {number: 2 - number % 2 for number in range(1, 31)}
