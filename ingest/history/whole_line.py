"""Stops of the whole line. The line goes through the queries as one more machine, after its own.

So its rows correct, replace and overlap one another as one machine's do, whichever machines they name. Each pair of an
owner and a failure is a mode with a number of its own, until the timeline is made.
"""

from collections.abc import Iterable

from .loading import INT, Queries

Mode = tuple[int, int, int]  # its number, its owner's position, and its failure's number


def share_gaps(queries: Queries) -> None:
    """What is not known of the line is not known of the machines that follow it."""
    followers = "select g.* replace (m.position as position) from gaps g, machines m"
    queries.run(f"insert into gaps {followers} where g.position = $line and m.follows and m.position <> $line")


def share_rows(queries: Queries, modes: Iterable[Mode]) -> None:
    """Once `states` is made."""
    queries.give("modes", dict.fromkeys(("mode", "owner", "failure"), INT), modes)
    queries.insert("states", "line_stops")
    queries.insert("corrected", "line_readings")
    queries.run("update corrected set counter = null, scrap = null where position = $line")


def name_owners(queries: Queries) -> None:
    """Once `timeline` is made. An overlap then counts once, as the line's."""
    queries.rows("owned_stops")
    copies = "position <> $line and position in (select position from machines where follows)"
    queries.run(f"update timeline set is_overlap = false where {copies}")
    queries.run("delete from stop_pieces where position <> $line and failure in (select mode from modes)")
    queries.run("delete from machines where position = $line")
