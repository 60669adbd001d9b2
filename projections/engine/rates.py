"""The last known rates of exchange."""

from decimal import Decimal

from attrs import Factory, define

from ledger.facts import Rate
from projections.engine.arithmetic import ONE
from projections.engine.stop import CannotCalculate


@define
class Rates:
    latest: dict[tuple[str, str], Rate] = Factory(dict)

    def learn(self, rate: Rate) -> None:
        self.latest[rate.base, rate.quote] = rate

    def between(self, source: str, target: str) -> Decimal:
        """What one `source` costs in `target`."""
        if source == target:
            return ONE
        result = ONE
        for rate in self.route(source, target):
            result, source = (
                (result * rate.rate, rate.quote) if rate.base == source else (result / rate.rate, rate.base)
            )
        return result

    def route(self, source: str, target: str) -> tuple[Rate, ...]:
        """The pair's own rate, in either direction; failing that, two rates through a common currency."""
        if source == target:
            return ()
        if direct := self._pair(source, target):
            return (direct,)
        for common in sorted({currency for pair in self.latest for currency in pair}):
            if (first := self._pair(source, common)) and (second := self._pair(common, target)):
                return first, second
        raise CannotCalculate(f"fx has no rate between {source} and {target} yet")

    def _pair(self, one: str, other: str) -> Rate | None:
        given = [self.latest[pair] for pair in ((one, other), (other, one)) if pair in self.latest]
        return max(given, key=lambda rate: rate.date, default=None)
