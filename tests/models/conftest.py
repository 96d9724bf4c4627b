from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def made_up():
    return Path(__file__).with_name("made_up.lib")
