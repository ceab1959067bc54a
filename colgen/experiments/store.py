"""The SQLite file that holds an experiment's runs."""

import json
import os
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from colgen.core.errors import InputError
from colgen.core.records import to_plain
from colgen.core.results import Milestone
from colgen.experiments.plan import Plan, Run
from colgen.files.text import FilePath

FORMAT = 1
FAILURES = ("crashed", "hung", "out of memory")

_APPLICATION = int.from_bytes(b"colg")
_MOST_MILESTONES = 60  # in the column that reports read; `result` keeps them all
_SCHEMA = f"""
BEGIN;
CREATE TABLE IF NOT EXISTS runs (
    key TEXT PRIMARY KEY, instance_hash TEXT, recipe TEXT, finished TEXT, time_limit REAL, status TEXT,
    sense TEXT, objective REAL, bound REAL, root_bound REAL, seconds REAL, cpu_seconds REAL,
    peak_gigabytes REAL, nodes INTEGER, error TEXT, measures TEXT, history TEXT, versions TEXT, result TEXT
);
CREATE TABLE IF NOT EXISTS slots (
    key TEXT, "set" TEXT, instance TEXT, configuration TEXT, seed INTEGER, rivals TEXT,
    lower REAL, upper REAL, tolerance REAL
);
CREATE TABLE IF NOT EXISTS plan (title TEXT, baseline TEXT);
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {FORMAT};
COMMIT;
"""


class Store:
    """`runs` holds every run ever finished; `slots` says which of them the latest plan asks for."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def set_plan(self, plan: Plan) -> None:
        slots = [(*run.slot[:-1], *run.slot.reference) for run in plan.runs]
        with self._connection as connection:
            connection.execute("DELETE FROM slots")
            connection.execute("DELETE FROM plan")
            connection.executemany("INSERT INTO slots VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", slots)
            connection.execute("INSERT INTO plan VALUES (?, ?)", (plan.title, plan.baseline))

    def statuses(self) -> dict[str, str]:
        return dict(self._connection.execute("SELECT key, status FROM runs"))

    def add(self, run: Run, outcome: Mapping[str, Any]) -> None:
        """A run that is already there stays as it is, unless it had failed."""
        result = outcome.get("result") or {"status": outcome["failure"], "seconds": outcome["seconds"]}
        statistics = result.get("statistics", {})
        history = [[step[name] for name in Milestone._fields] for step in statistics.get("history", [])]
        documents = {
            "recipe": to_plain(run.recipe._asdict()),
            "measures": outcome.get("measures", {}),
            "history": history[:: 1 + len(history) // _MOST_MILESTONES],
            "versions": result.get("versions", {}),
            "result": outcome.get("result"),
        }
        plain = ("status", "sense", "objective", "bound", "root_bound", "seconds", "cpu_seconds")
        values = {
            "key": run.slot.key,
            "instance_hash": run.instance_hash,
            "time_limit": run.recipe.settings["time_limit"],
            "nodes": statistics.get("nodes"),
            **{name: result.get(name) for name in plain},
            **{name: outcome.get(name) for name in ("peak_gigabytes", "error")},
            **{name: json.dumps(document) for name, document in documents.items()},
        }
        marks = ", ".join(f":{name}" for name in values)
        with self._connection as connection:
            connection.execute(f"DELETE FROM runs WHERE key = :key AND status IN {FAILURES}", values)
            connection.execute(
                f"INSERT OR IGNORE INTO runs (finished, {', '.join(values)}) VALUES (datetime(), {marks})",
                values,
            )

    def heading(self) -> tuple[str, str | None]:
        """The plan's title and baseline."""
        title, baseline = self._connection.execute("SELECT * FROM plan").fetchone() or ("", None)
        return title, baseline

    def slots(self) -> list[sqlite3.Row]:
        """Each with its run, but for the whole result. The status is None where it is missing."""
        columns = "status, sense, objective, bound, root_bound, seconds, cpu_seconds, peak_gigabytes, nodes"
        return self._connection.execute(
            f"SELECT slots.*, time_limit, {columns}, error, measures, history, versions "
            "FROM slots LEFT JOIN runs USING (key) ORDER BY slots.rowid"
        ).fetchall()

    def result(self, key: str) -> dict[str, Any] | None:
        found = self._connection.execute("SELECT result FROM runs WHERE key = ?", (key,)).fetchone()
        return found and json.loads(found[0])


@contextmanager
def opened(path: FilePath, create: bool = False) -> Iterator[Store]:
    name, connection = os.fspath(path), None
    if not create and not Path(path).is_file():
        raise InputError(f"{name}: there is no such store")
    try:
        connection = sqlite3.connect(path, timeout=60)
        connection.row_factory = sqlite3.Row
        application, version, tables = (
            connection.execute(f"PRAGMA {pragma}").fetchone()[0]
            for pragma in ("application_id", "user_version", "schema_version")
        )
        if application != _APPLICATION and (tables or not create):
            raise InputError(f"{name}: this is not a store of colgen's")
        if application == _APPLICATION and version != FORMAT:
            raise InputError(
                f"{name}: its format is {version}, and this version of colgen reads format {FORMAT}"
            )
        if create:
            # A crash then loses nothing, and a power cut no more than the last runs.
            connection.executescript(f"PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; {_SCHEMA}")
        yield Store(connection)
    except sqlite3.Error as error:
        raise InputError(f"{name}: the store cannot be used: {error}") from None
    finally:
        if connection is not None:
            connection.close()
