"""Currency signs that were dropped from figures, checked against each security's currency once all is read."""

from collections.abc import Mapping, Sequence
from itertools import repeat

from index_ledger.reading.remarks import Remarks
from index_ledger.reading.request import Known
from index_ledger.reading.vocabulary import currencies_of


class Signs:
    def __init__(self, known: Known) -> None:
        self._known = known
        self._described: dict[str, str] = {}
        # The first row of each file, column, sign, security and currency that the row itself names.
        self._dropped: dict[tuple[Remarks, str, str, str, str], int] = {}

    def note(
        self,
        table: str,
        columns: Mapping[str, list[str]],
        signed: Mapping[str, list[str]],
        numbers: Sequence[int],
        remarks: Remarks,
    ) -> None:
        if table == "securities" and {"security", "currency"} <= columns.keys():
            self._described |= {
                code: own for code, own in zip(columns["security"], columns["currency"], strict=True) if own
            }
        securities = columns.get("security") or columns.get("index") or repeat("")
        stated = columns.get("currency") or columns.get("quote") or repeat("")
        for column, signs in signed.items():
            for sign, security, currency, row in zip(signs, securities, stated, numbers, strict=False):
                if sign and (security or currency):
                    self._dropped.setdefault((remarks, column, sign, security, currency), row)

    def check(self) -> None:
        for (remarks, column, sign, security, stated), row in self._dropped.items():
            currency = stated or self._described.get(security) or self._known.currency_of(security)
            if currency and currency not in currencies_of(sign):
                whose = "the row is" if stated else f"{security} is quoted"
                message = f"the sign {sign} is dropped, but {whose} in {currency}; the figure is not converted"
                remarks.warn(f"sign {sign}", message, row, column)
