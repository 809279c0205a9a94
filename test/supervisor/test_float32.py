import numpy as np
import pytest

from rcbf_filter._stacks import ADAPTERS


@pytest.mark.parametrize("hundredths", range(1, 50))
def test_rounding_for_a_message_never_steps_over_a_limit(hundredths):
    least, most = hundredths / 100, 0.5 + hundredths / 100
    adapter = ADAPTERS["px4"]({"vehicle.thrust_min": least, "vehicle.thrust_max": most})
    for limit in (least, most):
        sent = float(np.float32(adapter.as_float32(limit)))
        assert least <= sent <= most
        assert sent == pytest.approx(limit, abs=1e-7)
    assert adapter.as_float32(0.0) == 0.0
