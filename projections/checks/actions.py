"""Actions that the prices do not bear out, that are there twice, or whose amount is in other units."""

import datetime as dt
import math
from collections.abc import Iterator
from statistics import median

from attrs import evolve

from ledger.actions import Action, Dividend, ReferencePrice, SpecialDividend
from ledger.facts import Origin
from projections.checks.finding import Finding, change, figure, named
from projections.checks.tape import NEARBY, GoingEx, Tape
from projections.engine.ex_price import listed_multiplier
from projections.engine.market import TradingDay

# A smaller move is lost among ordinary ones, whatever the security.
_SMALLEST_MOVE_JUDGED = 0.03
# A move is missing if the close is this many usual daily moves from the ex price. The median is the usual one.
_USUAL_MOVES_AWAY = 7
_SMALLEST_USUAL_MOVE = 0.004
_IMPLAUSIBLE_YIELD = 0.15
_TIMES_THE_USUAL_YIELD = 30


class Actions:
    """`explained` collects the dates and securities of the price moves that its findings account for."""

    def __init__(self, tape: Tape, threshold: float) -> None:
        self.explained: set[tuple[dt.date, str]] = set()
        self._tape, self._threshold = tape, threshold
        self._number = 0
        self._awaiting_trade: list[GoingEx] = []
        # An action is judged once the days after its first trade are on the tape too.
        self._due: dict[int, list[tuple[GoingEx, dt.date]]] = {}
        self._recent: dict[str, list[tuple[int, Action]]] = {}
        self._doubles: list[tuple[Action, Action]] = []
        self._borne_out: set[Origin | None] = set()
        self._yields: dict[str, list[tuple[dt.date, float]]] = {}
        self._found: dict[tuple[dt.date, str], Finding] = {}

    def look(self, day: TradingDay) -> None:
        self._number += 1
        for code, actions in day.actions.items():
            recent = [found for found in self._recent.get(code, ()) if self._number - found[0] <= NEARBY]
            for action in actions:
                self._doubles += [(earlier, action) for _, earlier in recent if _is_same(earlier, action)][-1:]
                recent.append((self._number, action))
            self._recent[code] = recent
        for event in self._tape.gone_ex:
            if event.ex_price is None:
                self._pays_too_much(event)
                continue
            if all(isinstance(action, Dividend) for action in event.actions) and event.ex_price < event.close:
                self._yields.setdefault(event.security, []).append((event.date, 1 - event.ex_price / event.close))
            if abs(event.expected) >= _SMALLEST_MOVE_JUDGED:
                self._awaiting_trade.append(event)
        traded = self._tape.sessions[-1].positions
        due = [(event, day.date) for event in self._awaiting_trade if event.security in traded]
        self._awaiting_trade = [event for event in self._awaiting_trade if event.security not in traded]
        self._due[self._number + NEARBY] = due
        for event, traded_on in self._due.pop(self._number - 1, ()):
            self._judge(event, traded_on)

    def findings(self) -> Iterator[Finding]:
        for due in self._due.values():
            for event, traded_on in due:
                self._judge(event, traded_on)
        for first, second in self._doubles:
            if {first.origin, second.origin} <= self._borne_out:
                continue
            # The one that has no move is the double.
            is_first = (first.date, first.security) in self._found and (second.date, second.security) not in self._found
            double, other = (first, second) if is_first else (second, first)
            self._add(double, "duplicate_action", f"the {named([double])} is also recorded on {other.date}")
        self._compare_yields()
        return iter(self._found.values())

    def _add(self, event: GoingEx | Action, code: str, message: str) -> None:
        self._found[event.date, event.security] = Finding(event.date, event.security, code, message)

    def _pays_too_much(self, event: GoingEx) -> None:
        message = f"the {named(event.actions)} is not below the previous close of {figure(event.close)}"
        self._add(event, "dividend_units", f"{message}: it may be in other units than the price")

    def _judge(self, event: GoingEx, traded_on: dt.date) -> None:
        code, expected = event.security, event.expected
        moves = {day.date: math.log(ratio) for day in self._tape.sessions if (ratio := day.ratio(code))}
        missed = moves.pop(traded_on, 0.0)
        self._borne_out.update(
            action.origin for action in event.actions if abs(missed) < 0.4 * abs(math.log(listed_multiplier([action])))
        )
        usual = max(median(map(abs, moves.values())) if moves else 0, _SMALLEST_USUAL_MOVE)
        is_large = abs(math.expm1(missed)) > self._threshold
        is_absent = abs(missed + expected) < 0.4 * abs(expected) and abs(missed) > _USUAL_MOVES_AWAY * usual
        if not (is_large or is_absent):
            return
        self.explained.add((traded_on, code))
        calls = f"the {named(event.actions)} calls for a move of {change(math.exp(expected))}"
        told = f"{calls}, but the close moves {change(math.exp(expected + missed))}"
        nearby = [date for date in moves if abs(date - traded_on).days <= 2 * NEARBY]
        elsewhere = min(nearby, key=lambda date: abs(moves[date] - expected), default=None)
        is_cash = all(isinstance(action, Dividend | SpecialDividend) for action in event.actions)
        if is_absent and elsewhere and abs(moves[elsewhere] - expected) < min(0.3 * abs(expected), 0.15):
            self.explained.add((elsewhere, code))
            self._add(event, "action_misdated", f"{told}; it moves {change(math.exp(moves[elsewhere]))} on {elsewhere}")
        elif is_absent and is_cash and -math.expm1(expected) >= _IMPLAUSIBLE_YIELD:
            self._add(event, "dividend_units", f"{told}: the amount may be in other units than the price")
        elif is_absent:
            self._add(event, "action_without_move", f"{told}: the prices may be adjusted already, or the action wrong")
        elif abs(missed) > 2 * abs(expected) and is_cash:
            # The dividend is a bystander, and the move a finding of its own.
            self.explained.discard((traded_on, code))
        else:
            self._add(event, "action_mismatch", f"{told}: its terms may be wrong or upside down")

    def _compare_yields(self) -> None:
        """An amount that is far too small moves no price, so only the security's other dividends can show it."""
        for code, yields in self._yields.items():
            if len(yields) < 2:
                continue
            # Of two, the larger is taken as right: one that is too large has already failed against the price.
            sound = sorted(paid for date, paid in yields if (date, code) not in self._found)
            usual = sound[len(sound) // 2] if sound else 0
            for date, paid in yields:
                if (
                    usual
                    and (date, code) not in self._found
                    and max(paid / usual, usual / paid) > _TIMES_THE_USUAL_YIELD
                ):
                    message = f"the dividend is {paid:.4%} of the price, and its usual one {usual:.4%}"
                    self._found[date, code] = Finding(
                        date, code, "dividend_units", f"{message}: it may be in other units"
                    )


def _is_same(one: Action, other: Action) -> bool:
    if type(one) is not type(other) or isinstance(one, ReferencePrice):
        return False
    return evolve(one, date=other.date, ref=other.ref, announced=other.announced) == other
