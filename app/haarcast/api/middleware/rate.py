"""The limit on each caller's request rate."""

import math
import time
from collections import OrderedDict
from collections.abc import Callable

from starlette.responses import Response

from haarcast.api.problems import problem

_BURST_SECONDS = 5
_MOST_CALLERS = 10_000


class RateLimit:
    """A token bucket for each caller, in this process. A rate of 0 is no limit."""

    def __init__(self, per_second: float, clock: Callable[[], float] = time.monotonic) -> None:
        self._rate, self._clock = per_second, clock
        self._burst = max(per_second * _BURST_SECONDS, 1)
        self._buckets: OrderedDict[str, tuple[float, float]] = OrderedDict()

    def refusal(self, caller: str) -> Response | None:
        """Count a request, and give the reply if it is one too many."""
        if not self._rate:
            return None
        now = self._clock()
        tokens, then = self._buckets.pop(caller, (self._burst, now))
        tokens = min(tokens + (now - then) * self._rate, self._burst)
        self._buckets[caller] = tokens - 1 if tokens >= 1 else tokens, now
        if len(self._buckets) > _MOST_CALLERS:
            self._buckets.popitem(last=False)
        if tokens >= 1:
            return None
        detail = (
            f"more than {self._rate:g} requests a second, which is the limit "
            "(HAARCAST_RATE_LIMIT): wait as Retry-After says, or send more in each request"
        )
        return problem(429, detail, {"Retry-After": str(math.ceil((1 - tokens) / self._rate))})
