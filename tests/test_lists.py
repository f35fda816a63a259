import pytest

from robust_fe.display.parameters import as_list, as_name, as_names, as_numbers


@pytest.mark.parametrize(
    ("given", "entries"),
    [
        ("25,100, 25,", [25, 100]),
        ("[-1, 1e-3, .5]", [-1, 0.001, 0.5]),
        (["1e-3", 0.5], [0.001, 0.5]),
        (7, [7]),
        ("[[120,2],[80,3]]", [[120, 2], [80, 3]]),
        ("[120, 2], [80, 3]", [[120, 2], [80, 3]]),
        ("[[120,2]]", [[120, 2]]),
        ("['ls', \"mm\"]", ["ls", "mm"]),
        ("'2001'", ["2001"]),
        (["2001"], ["2001"]),
    ],
)
def test_a_list_from_whatever_papermill_passes(given, entries):
    assert repr(as_list(given)) == repr(entries)


@pytest.mark.parametrize(
    "name",
    [
        *["Code [note 6]", "[old] code", "size (m, f)", "a: b", "a:b", "{x}", "owner's", "1) a"],
        *["NO", "on", "null", "#id", "*a", "&a", "%", "@home", "!x", "a #2", "- a", "2020-01-01"],
    ],
)
@pytest.mark.parametrize("read", [as_list, as_names])  # released notebooks use the first
def test_a_name_stays_as_typed(read, name):
    assert read(name) == [name]
    assert read(f"{name},year") == read(f"[year, {name}]")[::-1] == [name, "year"]


def test_names_are_text_and_may_be_absent():
    assert as_names("007,'a, b'") == ["007", "a, b"]
    assert as_names(2001) == as_names([2001]) == ["2001"]
    assert as_names("") == as_names("[]") == as_names(None) == []
    assert [as_name(given) for given in (0, 2001, "", None)] == ["0", "2001", None, None]


def test_coefficients_may_repeat():
    assert as_numbers("beta", "2,2", keep_repeats=True) == [2, 2]
    assert as_numbers("counts", "2,2") == [2]


@pytest.mark.parametrize("given", ["5%", "1 2", "1;2", "", "[1,2", None, True, [[1, 2]]])
def test_what_is_not_numbers_is_refused_by_name(given):
    with pytest.raises(ValueError, match="shares must be numbers"):
        as_numbers("shares", given)
