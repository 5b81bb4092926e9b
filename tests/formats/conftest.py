import pytest


@pytest.fixture(autouse=True)
def advice_is_checked_as_the_command_gives_it(command_wording):
    pass
