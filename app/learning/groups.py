"""The shelves that learn together: those of one season, category and cluster."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import median

from sqlalchemy import bindparam, select

from app.learning.members import Member, OwnOutlook, load_members
from app.learning.schedule import Schedule, Turn
from app.ledger.earlier import category_earlier_version
from app.ledger.shelf_facts import ShelfFacts
from app.platform.database.transaction import Transaction
from app.records.shelves import Shelf
from app.records.tables import shelves, stores
from core.arrays import Ints
from core.pooling.fit import Pool, fit_pool
from core.pooling.trials import Trials

_CATEGORIES_REMEMBERED = 64
_VERSIONS = (
    select(shelves.c.id, shelves.c.version)
    .join(stores)
    .where(
        shelves.c.season_id == bindparam("season_id"),
        shelves.c.category_id == bindparam("category_id"),
        stores.c.cluster.is_not_distinct_from(bindparam("cluster", type_=stores.c.cluster.type)),
    )
    .order_by(shelves.c.id)
)


@dataclass(frozen=True, eq=False)
class Group:
    members: Mapping[int, Member]
    """By shelf id, in the order of the pool's stores."""
    positions: Mapping[int, int]
    pool: Pool
    schedule: Schedule
    trials: Trials
    """Every member's."""
    typical_prior: tuple[float, float] | None
    """The mean and shape for a member that has nothing to fit its own from."""
    category_version: int
    earlier_version: Hashable | None
    """None where no member's priors could come from sales before the season."""

    def trials_of_others(self, facts: ShelfFacts) -> Trials:
        """A shelf that has committed its week sees them as they stood then, so that its answer stays."""
        member = self.members[facts.shelf.id]
        if (moment := member.committed_at.get(facts.decision_week)) is None:
            return self.trials.removing(member.pending)
        earlier = {
            week: shown for week, shown in member.pending.items() if member.committed_at[week] < moment
        }
        return self.schedule.trials(Turn(moment, member.shelf_id)).removing(earlier)

    def expecting(self, proposed: Mapping[int, Ints]) -> "Group":
        """With a member's assortments, by week, that a plan has decided and not yet stored."""
        return replace(self, trials=self.trials.adding(proposed))


def load_group(
    tx: Transaction, facts: ShelfFacts, own_outlook: OwnOutlook, loaded: Sequence[ShelfFacts] = ()
) -> Group:
    """Reads again only the members that have changed, and fits again only if their sales have.

    A caller that has `loaded` members' many_facts saves reading them twice.
    """
    shelf = facts.shelf
    key = {"season_id": shelf.season_id, "category_id": shelf.category_id, "cluster": shelf.cluster}
    versions: dict[int, int] = dict(map(tuple, tx.all(_VERSIONS, key)))
    # Outside a snapshot, the store may have left the cluster since its shelf was read.
    versions.setdefault(shelf.id, shelf.version)
    by_cluster: dict[str | None, Group] = tx.cache.get(
        "groups", (shelf.season_id, shelf.category_id), dict, size=_CATEGORIES_REMEMBERED
    )
    last = by_cluster.get(shelf.cluster)
    if last and not _is_based_on_today(tx, last, shelf):
        last = None
    known = last.members if last else {}
    stale = [id for id, version in versions.items() if id not in known or known[id].version != version]
    if last and not stale and len(known) == len(versions):
        return last
    earlier = category_earlier_version(tx, shelf)
    members = {id: known[id] for id in versions.keys() - stale}
    members |= {
        member.shelf_id: member
        for member in load_members(tx, stale, own_outlook, {one.shelf.id: one for one in loaded})
    }
    members, product_count = dict(sorted(members.items())), len(facts.catalog)
    if last and _digests(known) == _digests(members):
        pool = last.pool
    else:
        pool = fit_pool([member.sales for member in members.values()], product_count)
    schedule = Schedule(members.values(), product_count)
    by_cluster[shelf.cluster] = group = Group(
        members=members,
        positions={id: position for position, id in enumerate(members)},
        pool=pool,
        schedule=schedule,
        trials=schedule.trials(),
        typical_prior=_typical_prior(members),
        category_version=shelf.category_version,
        earlier_version=earlier if any(member.uses_earlier_sales for member in members.values()) else None,
    )
    return group


def _is_based_on_today(tx: Transaction, group: Group, shelf: Shelf) -> bool:
    """Whether what lies outside the members' own versions is as it was."""
    if group.category_version != shelf.category_version:
        return False
    return group.earlier_version is None or group.earlier_version == category_earlier_version(tx, shelf)


def _digests(members: Mapping[int, Member]) -> list[bytes]:
    return [member.digest for member in members.values()]


def _typical_prior(members: Mapping[int, Member]) -> tuple[float, float] | None:
    priors = [one.common_prior for one in members.values() if one.common_prior]
    if informed := [prior for prior in priors if prior.source != "default"]:
        return median(prior.mean for prior in informed), median(prior.shape for prior in informed)
    return None
