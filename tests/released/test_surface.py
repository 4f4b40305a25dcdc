"""A program written against a release keeps working."""

from pathlib import Path

import click
import pytest

from released.routes import routes
from released.surface import breaks, command_lines, key_lines, python_lines, surface


@pytest.mark.parametrize("lines_of", [surface, routes])
def test_all_that_was_released_is_still_there(tmp_path, lines_of):
    now, releases = lines_of(tmp_path), sorted(Path(__file__).parent.glob(f"*/{lines_of.__name__}.txt"))
    assert releases
    for path in releases:
        assert breaks(set(path.read_text().splitlines()), now) == [], path.parent.name


@pytest.mark.parametrize(
    ("changed", "is_break"),
    [
        (lambda path, rate=1, *, use=None, new=None: None, False),
        (lambda path=None, rate=1, new=None, *, use=None: None, False),
        (lambda path, rate=1: None, True),
        (lambda file, rate=1, *, use=None: None, True),
        (lambda path, new=None, rate=1, *, use=None: None, True),
        (lambda path, rate, *, use=None: None, True),
        (lambda path, rate=1, *, new, use=None: None, True),
    ],
)
def test_a_signature_may_only_grow(changed, is_break):
    released = set(python_lines("read", lambda path, rate=1, *, use=None: None))
    assert bool(breaks(released, set(python_lines("read", changed)))) == is_break


@pytest.mark.parametrize(
    ("options", "is_break"),
    [
        ([click.Option(["--kind", "-k"], type=click.Choice("abc")), click.Option(["--new"])], False),
        ([click.Option(["--kind"], type=click.Choice("ab")), click.Option(["--new"], required=True)], True),
        ([click.Option(["--kind"], type=click.Choice("a"))], True),
        ([click.Option(["--kind"], is_flag=True)], True),
        ([], True),
    ],
)
def test_a_command_may_only_grow(options, is_break):
    def lines(params):
        return set(command_lines("score", click.Command("score", params=params)))

    released = lines([click.Option(["--kind"], type=click.Choice("ab"))])
    assert bool(breaks(released, lines(options))) == is_break


def test_json_may_gain_a_key_and_not_lose_one():
    before, after = (set(key_lines("", {"events": [event]})) for event in ({"a": 1}, {"a": 1, "b": 2}))
    assert breaks(before, after) == []
    assert breaks(after, before) == ["events[].b"]
