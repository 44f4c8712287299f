"""The bundle of Vega is kept in the user's cache, which may be absent, damaged or unwritable."""

import pytest
import vl_convert

from radlib.book.runner import explorer_script as module

uncached_script = module.explorer_script.__wrapped__


@pytest.fixture
def bundled(monkeypatch, tmp_path):
    """A list that grows each time that the script is bundled."""
    calls = []
    monkeypatch.setattr(module, "user_cache_path", lambda *_, **__: tmp_path / "cache")
    monkeypatch.setattr(vl_convert, "javascript_bundle", lambda x: calls.append(x) or "végà\r\n;")
    return calls


def test_it_is_bundled_once_for_each_version(bundled, monkeypatch, tmp_path):
    assert "végà\r\n;" in uncached_script() == uncached_script()
    assert len(bundled) == len(list((tmp_path / "cache").iterdir())) == 1
    monkeypatch.setattr(module, "version", lambda _: "99")
    uncached_script()
    assert len(bundled) == 2


@pytest.mark.parametrize("damage", [lambda x: b"", lambda x: x[:-1], lambda x: b"\xff" + x])
def test_a_damaged_copy_is_replaced(bundled, tmp_path, damage):
    script = uncached_script()
    [kept] = (tmp_path / "cache").iterdir()
    kept.write_bytes(damage(kept.read_bytes()))
    assert uncached_script() == uncached_script() == script
    assert len(bundled) == 2


def test_a_cache_that_cannot_be_made_does_no_harm(bundled, tmp_path):
    (tmp_path / "cache").write_text("a file")  # Permissions alone would not stop root.
    assert "végà" in uncached_script()


def test_a_failed_write_leaves_nothing_behind(bundled, tmp_path):
    script = uncached_script()
    [kept] = (tmp_path / "cache").iterdir()
    kept.unlink()
    kept.mkdir()
    assert uncached_script() == script
    assert list((tmp_path / "cache").iterdir()) == [kept]
