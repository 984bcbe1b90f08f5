"""The manual's page, as a reader would type it."""

import doctest


def test_the_manual_runs(fixtures, monkeypatch):
    monkeypatch.chdir(fixtures.parent)
    failed, attempted = doctest.testfile("docs/python.md", module_relative=False, encoding="utf-8")
    assert failed == 0 and attempted > 15
