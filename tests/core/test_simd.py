import numpy as np
import pytest

from egt.core.cpu.jit import kernel
from egt.core.cpu.simd import exp2, load, log2, store
from egt.core.layout import LANES


@kernel
def apply(x, powers, logarithms):
    for i in range(0, len(x), LANES):
        power = exp2(load(x, i))
        store(powers, i, power)
        store(logarithms, i, log2(power * 1024.0))


@pytest.mark.parametrize(("dtype", "error"), [(np.float32, 1e-5), (np.float64, 1e-14)])
def test_exp_and_log_are_as_accurate_as_stated(dtype, error):
    x = np.linspace(-55, 0, 1000 * LANES).astype(dtype)
    x[0] = -np.inf
    powers, logarithms = np.empty_like(x), np.empty_like(x)
    apply(x, powers, logarithms)
    assert powers[-1] == 1
    assert 0 < powers[0] < 1e-17
    np.testing.assert_allclose(powers[1:], np.exp2(x[1:].astype(float)), rtol=error)
    exact = np.log2(powers.astype(float) * 1024)
    np.testing.assert_allclose(logarithms, exact, rtol=error, atol=error)
