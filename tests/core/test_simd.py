import numpy as np
import pytest

from egt.core.cpu.jit import kernel
from egt.core.cpu.simd import exp2, inverse_root, load, log2, store, store_rounded
from egt.core.layout import LANES
from egt.core.storage import FORMATS, converted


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


@kernel
def invert(x, out):
    for i in range(0, len(x), LANES):
        store(out, i, inverse_root(load(x, i)))


@pytest.mark.parametrize(("dtype", "error"), [(np.float32, 1e-4), (np.float64, 1e-15)])
def test_the_inverse_root_is_as_accurate_as_stated(dtype, error):
    x = np.geomspace(1e-36, 1e30, 1000 * LANES).astype(dtype)
    invert(x, out := np.empty_like(x))
    np.testing.assert_allclose(out, x.astype(float) ** -0.5, rtol=error)


@kernel
def round_trip(x, codes, dither, out):
    for i in range(0, len(x), LANES):
        store_rounded(codes, i, load(x, i), dither)
        store(out, i, load(codes, i))


def rounded(x, dtype, dither):
    codes, out = np.zeros(len(x), dtype), np.empty_like(x)
    round_trip(x, codes, dither, out)
    assert np.array_equal(converted(codes, np.float32), out)  # Python decodes as kernels do
    return out


@pytest.mark.parametrize("dtype", FORMATS)
def test_narrow_storage_rounds_without_bias_and_never_wraps(dtype):
    rng, short = np.random.default_rng(0), FORMATS[dtype]
    x = np.exp2(rng.uniform(-50, 3, 20 * LANES)).astype(np.float32)
    x *= rng.choice([-1, 1] if short.signed else [1], len(x))
    last_place = 2.0 ** (short.dropped - 23)
    np.testing.assert_allclose(rounded(x, dtype, 0.5), x, rtol=last_place / 2)
    draws = [rounded(x, dtype, dither) for dither in np.arange(0.5, 64) / 64]
    np.testing.assert_allclose(np.mean(draws, axis=0, dtype=float), x, rtol=last_place / 100)
    assert np.array_equal(rounded(draws[0], dtype, 0.999), draws[0])
    zero, tiny, huge, larger = rounded(np.float32([0, 1e-25, 1e6, 1e30] * 4), dtype, 0.5)[:4]
    assert (zero, tiny) == (0, 0)
    assert 15 < huge == larger < 513
