"""The ways to choose members from a ranking. The setting `select` names one."""

from collections.abc import Callable, Iterable, Sequence

from attrs import Factory, define

from projections.reviews.errors import CannotReview
from projections.reviews.measures import amount, named
from projections.reviews.ranking import Floor, rank_sums, ranked
from projections.reviews.screens import STANDING, first_failed, has_a_factor, screened
from projections.reviews.sitting import Sitting, Why


@define
class Choice:
    """`ranking` is of the eligible, best first. It is empty where nobody is chosen by rank."""

    ranking: list[str] = Factory(list)
    chosen: dict[str, Why] = Factory(dict)
    refused: dict[str, Why] = Factory(dict)

    def rank(self, code: str) -> int:
        return self.ranking.index(code) + 1

    def take(self, codes: Iterable[str], why: Why) -> None:
        for code in list(codes):
            self.chosen[code] = why
            self.refused.pop(code, None)

    def drop(self, code: str, why: Why) -> None:
        self.chosen.pop(code, None)
        self.refused[code] = why

    @property
    def waiting(self) -> list[str]:
        """The eligible about whom nothing is decided yet, best first."""
        return [code for code in self.ranking if code not in self.chosen and code not in self.refused]

    def refuse_the_rest(self, why: Why) -> None:
        self.refused |= dict.fromkeys(self.waiting, why)


def select(sitting: Sitting, candidates: Iterable[str], seats_taken: int = 0) -> Choice:
    """`seats_taken` are those of securities that came too late to be ranked."""
    settings = sitting.settings
    if settings.keeps_members:
        return _members(sitting, candidates)
    eligible, refused = screened(sitting, candidates)
    choice = Choice([] if settings.select == "all" else ranked(sitting, eligible), refused=refused)
    sitting.check_complete()
    if settings.select == "all":
        choice.take(eligible, Why("selection", "meets every criterion"))
    else:
        _METHODS[settings.select](sitting, choice, max(settings.size - seats_taken, 0))
    _make_up_the_fewest(sitting, choice, settings.fewest - seats_taken)
    for one, other in sitting.ties:
        if (one in choice.chosen) != (other in choice.chosen):
            for code, rival in ((one, other), (other, one)):
                sitting.flag(code, f"it ties with {rival}, and the rule book does not say who goes first")
    return choice


def _members(sitting: Sitting, candidates: Iterable[str]) -> Choice:
    choice = Choice()
    for code in candidates:
        if code not in sitting.members:
            choice.drop(code, Why("selection", "this review does not choose members"))
        elif (why := first_failed(sitting, code, (*STANDING, has_a_factor))) and not _is_foreseen(sitting, why):
            choice.drop(code, why)
        else:
            if why:
                sitting.flag(code, f"it is {why.text}, and leaves only when a deadline says so")
            choice.take([code], Why("selection", "stays: this review does not choose members"))
    return choice


def _is_foreseen(sitting: Sitting, why: Why) -> bool:
    """TPEx 5.1.1 looks ahead to choose members. Where nobody is chosen, chapter 4 has its own days."""
    return why.step == "status" and bool(sitting.settings.screens.status_outlook)


def _top(sitting: Sitting, choice: Choice, size: int) -> None:
    """The first `core`, then the best of the rest that are large enough, members to `stays_to` first: PSI 20 5.2.4."""
    settings, measure = sitting.settings, sitting.settings.rank_by[0]
    core = min(settings.core or size, size)
    choice.take(choice.ranking[:core], Why("selection", f"among the first {core}"))
    for code in choice.waiting if core < size else ():
        if sitting.measures.of(measure, code) < settings.rest_minimum:
            least = f"{named(measure)} under {amount(measure, settings.rest_minimum)}"
            choice.drop(code, Why("selection", f"not among the first {core}, and {least}"))
    preferred = [code for code in choice.waiting if code in sitting.members and choice.rank(code) <= settings.stays_to]
    choice.take(preferred[: size - core], Why("selection", f"a member that ranks {settings.stays_to} or better"))
    choice.take(choice.waiting[: size - len(choice.chosen)], Why("selection", f"next in rank after the first {core}"))
    choice.refuse_the_rest(Why("selection", f"the {settings.size} places are taken"))


def _buffer(sitting: Sitting, choice: Choice, size: int) -> None:
    """PSI 20 5.2.5."""
    settings = sitting.settings
    for rank, code in enumerate(choice.ranking, 1):
        if code in sitting.members and rank > settings.stays_to:
            choice.drop(code, Why("exit", f"ranks lower than {settings.stays_to}"))
        elif code in sitting.members:
            choice.take([code], Why("selection", f"a member that ranks {settings.stays_to} or better"))
        elif rank <= settings.enters_at:
            choice.take([code], Why("entry", f"ranks {settings.enters_at} or better"))
    fewest = (settings.fewest or settings.size) - (settings.size - size)
    short = max(fewest - len(choice.chosen), 0)
    choice.take(choice.waiting[:short], Why("entry", f"the best outsider, to make up {settings.fewest or size}"))
    staying = [code for code in choice.ranking if code in choice.chosen and code in sitting.members]
    while staying and len(choice.chosen) > size:
        choice.drop(staying.pop(), Why("exit", f"the lowest member, to come down to {settings.size}"))
    choice.refuse_the_rest(Why("entry", f"an outsider that ranks lower than {settings.enters_at}"))


def _liquid_core(sitting: Sitting, choice: Choice, size: int) -> None:
    """TUNINDEX20 II.1: of the pool, the largest that meet the floor, and then the best by the sum of their ranks."""
    settings, floor = sitting.settings, Floor(sitting)
    pool, core = _pool(sitting, choice), min(settings.core, size)
    if len(pool) <= size:
        choice.take(pool, Why("selection", f"one of only {len(pool)} eligible, so liquidity decides nothing"))
        return
    liquid = [code for code in pool if floor.is_met_by(code)]
    choice.take(liquid[:core], Why("selection", f"among the {core} largest that meet {floor}"))
    rest, seats = choice.waiting, size - len(choice.chosen)
    sums = rank_sums(sitting, rest, settings.rest_rank_by)
    for place, code in enumerate(ranked(sitting, rest, settings.rest_rank_by), 1):
        text = f"place {place} of the remaining {len(rest)}, for {seats} seats, with ranks that add up to {sums[code]}"
        why = Why("selection", text if code in liquid else f"under {floor}; {text}")
        choice.take([code], why) if place <= seats else choice.drop(code, why)


def _replace(sitting: Sitting, choice: Choice, size: int) -> None:
    """TUNINDEX20 II.2, in its order: fast exits by rank, vacancies, fast entries."""
    settings, floor = sitting.settings, Floor(sitting)
    members = [code for code in choice.ranking if code in sitting.members]
    _pool(sitting, choice)
    choice.take(members, Why("selection", f"a member that ranks {settings.stays_to} or better"))

    def best(among: Sequence[str]) -> str | None:
        return next((code for code in among if floor.is_met_by(code)), None)

    for code in reversed([code for code in members if choice.rank(code) > settings.stays_to]):
        if heir := best(choice.waiting):
            choice.drop(code, Why("exit", f"fast exit: ranks beyond {settings.stays_to}"))
            choice.take([heir], Why("exit", f"replaces {code}, as the largest outsider that meets {floor}"))
        else:
            choice.take([code], Why("exit", f"ranks beyond {settings.stays_to}, but no outsider meets {floor}"))
    while choice.waiting and len(choice.chosen) < size:
        heir = best(choice.waiting)
        text = f"the largest outsider that meets {floor}" if heir else f"the largest outsider, as none meets {floor}"
        choice.take([heir or choice.waiting[0]], Why("exit", f"fills a vacancy: {text}"))
    staying = [code for code in members if code in choice.chosen]
    for code in choice.waiting:
        if choice.rank(code) <= settings.enters_at and not floor.is_met_by(code):
            choice.drop(code, Why("entry", f"ranks {settings.enters_at} or better, but is under {floor}"))
        elif choice.rank(code) <= settings.enters_at and staying:
            choice.take([code], Why("entry", f"fast entry: ranks {settings.enters_at} or better, and meets {floor}"))
            choice.drop(staying.pop(), Why("entry", f"the smallest member, which makes room for {code}"))
    choice.refuse_the_rest(Why("entry", f"an outsider that ranks lower than {settings.enters_at}"))


def _pool(sitting: Sitting, choice: Choice) -> list[str]:
    size = sitting.settings.pool or len(choice.ranking)
    choice.refused |= dict.fromkeys(choice.ranking[size:], Why("universe", f"not among the largest {size}"))
    return choice.ranking[:size]


def _make_up_the_fewest(sitting: Sitting, choice: Choice, fewest: int) -> None:
    """Sofia item 7 sets a minimum, but not who makes it up: we propose those that fail only on size or liquidity."""
    settings = sitting.settings
    if len(choice.chosen) >= fewest:
        return
    if settings.select != "all":
        sitting.flag("", f"only {len(choice.chosen)} are eligible, and the rule book asks for {settings.fewest}")
        return
    sitting.flag("", sitting.cited(Why("fewest", f"only {len(choice.chosen)} qualify, and {fewest} are needed")))
    near = [code for code, why in choice.refused.items() if why.step in settings.screens.minimum]
    near = [code for code in ranked(sitting, near, ["market_cap"]) if not has_a_factor(sitting, code)]
    for code in sorted(near, key=lambda code: code not in sitting.members)[: fewest - len(choice.chosen)]:
        sitting.flag(code, f"it fails a criterion, {sitting.cited(choice.refused[code])}")
        choice.take([code], Why("fewest", f"makes up the minimum of {settings.fewest}"))
    if len(choice.chosen) < fewest:
        raise CannotReview(sitting.cited(Why("fewest", f"only {len(choice.chosen)} qualify, and {fewest} are needed")))


_METHODS: dict[str, Callable[[Sitting, Choice, int], None]] = {
    "top": _top,
    "buffer": _buffer,
    "liquid_core": _liquid_core,
    "replace": _replace,
}
