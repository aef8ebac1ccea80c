import signal

from hypothesis import HealthCheck, settings

# A shell starts background jobs with Ctrl-C ignored, and the tests of it would then never end.
signal.signal(signal.SIGINT, signal.default_int_handler)

# The same examples on every run, and no test that depends on the speed of the machine.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")


def pytest_make_parametrize_id(val, argname):
    """An archive holds the time of its making, and parallel workers must agree on a test's name."""
    return argname if isinstance(val, bytes) else None
