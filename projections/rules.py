"""The settings of a rule book. docs/rule-books.md says what each one does.

A stored definition holds only the settings that its file gave, so a default here may never change.
"""

import datetime as dt
from collections.abc import Mapping
from decimal import Decimal
from typing import Any, Literal

from attrs import Factory, field, frozen

from ledger.tables import HolderKind, Variant
from projections.settings import Amount, Count, Fraction, Positive

MOST_PUBLISHED_DECIMALS = 24


@frozen(kw_only=True)
class FreeFloatRules:
    """How a register of holders becomes a free float, and a free float a factor."""

    factor: Literal["none", "measured", "rounded_up", "rounded_to_nearest"] = "none"
    band: Fraction = Decimal("0.01")
    tolerance: Fraction = Decimal(0)
    whole_from: Fraction | None = None
    foreign_limit: bool = False
    never_free: tuple[HolderKind, ...] = ()
    always_free: tuple[HolderKind, ...] = ()
    block_above: Fraction | None = None

    def __attrs_post_init__(self) -> None:
        if not self.band:
            raise ValueError("expected a band above zero")


@frozen(kw_only=True)
class PublicationRules:
    """When a sector index may be published."""

    from_members: Count = 1
    above_share_of_parent: Fraction = Decimal(0)
    until_fewer_than: Count = 1


@frozen(kw_only=True)
class IntradayRules:
    """`interval` is in seconds; a book without one publishes only a close."""

    interval: Count | None = None
    opens: dt.time | None = None
    closes: dt.time | None = None
    continuous_only: bool = False
    pre_opening: bool = False
    opening_wait: Count = 0
    opening_share: Fraction = Decimal(1)


@frozen(kw_only=True)
class Rules:
    title: str = ""
    variants: tuple[Variant, ...] = ("price",)
    base_points: Positive = Decimal(1000)
    decimals: Count = 2
    materiality_bp: Amount | None = None
    weighting: Literal["capitalisation", "price", "equal"] = "capitalisation"
    valued_at: Literal["close", "vwap"] = "close"
    listed_shares: Literal["followed", "at_reviews"] = "followed"
    adjusts: Literal["divisor", "issue_divisor"] = "divisor"
    issue_divisor_resets: Literal["at_rebalancing", "after_first_trade"] = "at_rebalancing"
    reinvest: Literal["at_close", "at_open", "at_rebalancing"] = "at_close"
    special_dividend: Literal["adjusts", "as_ordinary"] = "adjusts"
    tax_rate: Fraction = Decimal(0)
    rights: Literal["shares_added", "value_only", "factor_offset"] = "shares_added"
    rights_added_below: Positive | None = None
    rights_added_if_fungible: bool = False
    worthless_rights: Literal["ignored", "applied"] = "ignored"
    spin_off: Literal["joins", "value_only"] = "joins"
    merger: Literal["leaves", "acquirer_gains", "share_bid"] = "leaves"
    share_bid_from: Fraction = Decimal("0.75")
    offer: Literal["ignored", "stands_in"] = "ignored"
    free_float: FreeFloatRules = Factory(FreeFloatRules)
    publication: PublicationRules | None = None
    intraday: IntradayRules = Factory(IntradayRules)
    # Typed and checked by `projections.reviews`, which a replay never loads.
    review: dict[str, Any] = field(factory=dict, hash=False)
    clauses: Mapping[str, str] = field(factory=dict, hash=False)

    def __attrs_post_init__(self) -> None:
        if not self.variants or len(set(self.variants)) < len(self.variants):
            raise ValueError("variants: expected each variant once, the main one first")
        if self.decimals > MOST_PUBLISHED_DECIMALS:
            raise ValueError(f"decimals: expected at most {MOST_PUBLISHED_DECIMALS}")
        if self.weighting == "equal" and self.adjusts != "issue_divisor":
            raise ValueError('weighting = "equal" needs adjusts = "issue_divisor"')
        if self.reinvest == "at_rebalancing" and (self.weighting, self.variants) != ("equal", ("gross",)):
            raise ValueError('reinvest = "at_rebalancing" needs weighting = "equal" and variants = ["gross"]')
        if self.spin_off == "joins" and (self.weighting, self.adjusts) != ("capitalisation", "divisor"):
            raise ValueError('spin_off = "joins" needs weighting = "capitalisation" and adjusts = "divisor"')
        if self.merger != "leaves" and self.weighting != "capitalisation":
            raise ValueError(f'merger = "{self.merger}" needs weighting = "capitalisation"')

    @property
    def counts_shares(self) -> bool:
        return self.weighting == "capitalisation"

    def clause(self, cause: str) -> str:
        """The clause for a cause such as "split" or "bonus+rights": its own, else those of its parts."""
        if cause in self.clauses:
            return self.clauses[cause]
        return "; ".join(dict.fromkeys(self.clauses[part] for part in cause.split("+") if part in self.clauses))
