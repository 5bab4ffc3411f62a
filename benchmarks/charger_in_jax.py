"""The charger in JAX: `scan` over time and `vmap` over runs, with noise and metrics."""

import jax
import jax.numpy as jnp
import numpy as np
from charger_equations import STEP, TS, ZONES, duties, kalman, load_current, slope

jax.config.update("jax_enable_x64", True)


def charger_in_jax(q):
    """A function from rows of (fac_current, fac_capacitor, fac_voltage) to errors and SNRs."""
    first, last = np.round(np.transpose(ZONES) / STEP)

    def one_run(factors, key):
        fac_current, fac_capacitor, fac_voltage = factors

        def sample(carried, k):
            x, peak, integral, prior, p, sums = carried
            noise = jax.random.normal(jax.random.fold_in(key, k), (4,))
            i_meas, u_meas = fac_current * x[:3] + 0.1 * noise[:3], fac_voltage * x[4] + 0.5 * noise[3]
            peak = jnp.where(k % 10 == 0, 0.15 * (800 - u_meas) + integral, peak)
            integral += jnp.where(k % 10 == 0, 4 * 10 * TS * (800 - u_meas), 0)
            duty = duties(jnp, k * TS, peak, i_meas, u_meas)
            estimate, prior, p = kalman(jnp, prior, p, q, u_meas, (duty * i_meas).sum())

            def step(n, carried):
                (x, sums), tick = carried, 4 * k + n
                t = tick * STEP
                truth = load_current(jnp, t, x[3])
                miss = estimate[2] - truth
                terms = jnp.array(
                    [100 * miss / truth, miss, miss**2, truth**2, 100 * (estimate[0] / x[3] - 1)]
                )
                sums += jnp.where((first <= tick) & (tick <= last), terms[:, None], 0)
                a = slope(jnp, t, x, duty, fac_capacitor)
                b = slope(jnp, t + STEP / 2, x + STEP / 2 * a, duty, fac_capacitor)
                c = slope(jnp, t + STEP / 2, x + STEP / 2 * b, duty, fac_capacitor)
                d = slope(jnp, t + STEP, x + STEP * c, duty, fac_capacitor)
                return x + STEP / 6 * (a + 2 * b + 2 * c + d), sums

            x, sums = jax.lax.fori_loop(0, 4, step, (x, sums))
            return (x, peak, integral, prior, p, sums), None

        start = (
            jnp.array([0.0, 0, 0, 800, 800]),
            0.0,
            0.0,
            jnp.array([800.0, 800, 0]),
            jnp.eye(3),
            jnp.zeros((5, 3)),
        )
        error, miss, square, power, voltage = jax.lax.scan(sample, start, jnp.arange(30_001))[0][-1] / (
            last - first + 1
        )
        return jnp.concatenate([error, power / (square - miss**2), voltage[2:]])

    batch = jax.jit(jax.vmap(one_run))
    return lambda factors: np.asarray(batch(factors, jax.random.split(jax.random.key(0), len(factors))))
