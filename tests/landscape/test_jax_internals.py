"""Each use of JAX's internals fails safely when a later JAX lacks it."""

import sys

import jax
import jax.extend.core
import jax.numpy as jnp
import numpy as np
import pytest

from dynamics import simulate
from dynamics.errors import SlowKernelWarning
from dynamics.events import _driver, _kernel
from landscape import Chain, InputError, Morse, branches, cache, jax_internals
from landscape.model import split


def test_tracers_are_known_without_their_class(monkeypatch):
    monkeypatch.delattr(jax.core, "Tracer")
    assert jax.grad(lambda nu: Chain(2, nu).energy([1, 0.5, 0], 1))(1.5) == pytest.approx(1.5)
    with pytest.raises(InputError, match="cannot trace simulate"):
        jax.grad(lambda nu: simulate(Chain(2, nu)).work)(1.5)


def test_functions_run_without_a_way_out_of_a_trace(monkeypatch):
    monkeypatch.delattr(jax.core, "eval_context")
    assert branches(Chain(6, 0.3)).d_md == pytest.approx(3.722455159562078)


def test_a_changed_table_is_noticed_without_reading_the_trace(monkeypatch):
    monkeypatch.delattr(jax.extend.core, "ClosedJaxpr")
    depths = np.ones(2000)

    class Deep(Morse):
        def energy(self, w):
            return jnp.mean(depths.copy()) * jnp.expm1(-w) ** 2

    before = split(Deep())
    assert split(Deep()) == before
    depths[1000] = 2
    assert split(Deep()) != before


def test_options_that_are_gone_leave_the_cache_alone(monkeypatch):
    monkeypatch.setattr(jax, "config", object())
    cache.use_compilation_cache()
    jax_internals.set_option("jax_compilation_cache_dir", "nowhere")
    assert cache.entries_in_use() is None


def test_a_flow_is_right_and_warns_without_the_attributes_of_the_fast_kernel(monkeypatch):
    monkeypatch.setitem(sys.modules, "jax.experimental.xla_metadata", None)
    monkeypatch.setattr(_kernel, "traced_once", lambda function, *_: function)
    monkeypatch.setattr(_driver, "kernel", _kernel.kernel.__wrapped__)
    with pytest.warns(SlowKernelWarning):
        assert simulate(Chain(6, 0.3)).d_detach == pytest.approx(3.722455159562078)
