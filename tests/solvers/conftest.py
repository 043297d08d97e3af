"""Fixtures for the solvers' tests."""

import pytest


@pytest.fixture
def tune(monkeypatch):
    """Changes settings of a group for one test."""

    def change(group, **settings):
        for name, value in settings.items():
            assert hasattr(group, name)
            monkeypatch.setitem(vars(group), name, value)

    return change
