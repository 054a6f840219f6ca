import pytest

from tests.field.conformance.kinds import KINDS, cases


@pytest.fixture(params=cases(KINDS))
def kind(request):
    return request.param


@pytest.fixture(params=cases(k for k in KINDS if k.may_have_watchdog))
def watchdog_kind(request):
    return request.param
