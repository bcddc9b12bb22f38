"""tox picks a cell's tests by these ids."""

import pytest

from plc.scan.scan import MILLISECOND


@pytest.fixture(params=[5, 10, 50], ids="{}ms".format)
def period(request):
    return request.param * MILLISECOND


@pytest.fixture(params=[False, True], ids=["idle", "load"])
def loaded(request):
    return request.param
