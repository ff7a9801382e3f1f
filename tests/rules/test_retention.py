import pytest
from pydantic import ValidationError

from appliance.rules.retention import Retention


def test_calls_and_the_access_log_are_kept_for_three_years_by_default():
    assert min(Retention().calls_days, Retention().access_log_days) >= 3 * 365 + 1


@pytest.mark.parametrize("period", ["security_log_days", "backups_days"])
def test_the_security_log_and_backups_cannot_be_kept_for_less_than_a_year(period):
    assert getattr(Retention(), period) >= 365
    with pytest.raises(ValidationError, match=period):
        Retention(**{period: 364})
