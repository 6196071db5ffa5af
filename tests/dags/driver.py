"""Runs in a process of its own, since importing Airflow takes over logging and signals."""

import atexit
import gc
import os
import sys
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from pipeline.assets import DAGS


@dataclass
class Run:
    state: str
    # By task id; a mapped task's instances are "compute.0", "compute.1", ...
    tasks: dict
    tries: dict
    xcoms: dict
    # The extra of each asset that the run updated.
    events: dict
    log: str

    def in_state(self, state):
        return {name for name in self.tasks if self.tasks[name] == state}


def start(environment):
    # Airflow makes a great many objects, and this process is short-lived.
    gc.disable()
    atexit.register(gc.freeze)
    os.environ.clear()
    os.environ.update(environment)
    with _log().open("ab") as log:
        os.dup2(log.fileno(), 1)
        os.dup2(log.fileno(), 2)
    from airflow.utils.db import initdb

    initdb()


@cache
def dags():
    from airflow.dag_processing.dagbag import BundleDagBag

    bag = BundleDagBag(DAGS, bundle_path=DAGS, bundle_name="dags-folder")
    assert not bag.import_errors, bag.import_errors
    return bag.dags


def forget_events():
    from airflow.models.asset import AssetEvent
    from airflow.utils.session import create_session

    with create_session() as session:
        session.query(AssetEvent).delete()


def run(dag_id, root, conf, logical_date, run_after):
    from airflow.models.asset import AssetEvent
    from airflow.models.xcom import XComModel
    from airflow.utils.session import create_session

    os.environ["TIERBILL_WORKSPACE"] = str(root or "")
    offset = _log().stat().st_size
    made = dags()[dag_id].test(run_after, logical_date, conf)
    sys.stdout.flush()
    with create_session() as session:
        tasks = {
            one.task_id + (f".{one.map_index}" if one.map_index >= 0 else ""): one
            for one in made.get_task_instances(session=session)
        }
        xcoms = session.query(XComModel).filter_by(dag_id=dag_id, run_id=made.run_id)
        events = session.query(AssetEvent).filter_by(source_run_id=made.run_id)
        return Run(
            str(made.state),
            {name: str(one.state) for name, one in tasks.items()},
            {name: one.try_number for name, one in tasks.items()},
            {one.task_id: one.value for one in xcoms},
            {one.asset.name: one.extra for one in events},
            _log().read_bytes()[offset:].decode(),
        )


def run_with_faults(target, faults, *arguments):
    """The first calls of `target`, a function's dotted name, each raise one of the faults."""
    from pkgutil import resolve_name
    from unittest.mock import patch

    real, faults = resolve_name(target), list(faults)

    def faulty(*given, **options):
        if faults:
            raise faults.pop(0)
        return real(*given, **options)

    with patch(target, faulty):
        return run(*arguments)


def due_between(dag_id, earliest, latest):
    """The logical dates of a backfill, as the scheduler works them out from the stored DAG."""
    infos = _stored(dag_id).iter_dagrun_infos_between(earliest, latest)
    return [info.logical_date.isoformat() for info in infos]


def next_due(dag_id, now, last_due):
    """The logical date of the scheduler's next run."""
    from unittest.mock import patch

    from airflow.sdk.timezone import coerce_datetime
    from airflow.timetables.base import DagRunInfo

    last = last_due and DagRunInfo.exact(coerce_datetime(last_due))
    with patch("airflow.timetables.trigger.utcnow", lambda: now):
        info = _stored(dag_id).next_dagrun_info(last_automated_run_info=last)
    return info.logical_date.isoformat()


def triggering_assets(dag_id):
    condition = _stored(dag_id).timetable.asset_condition
    return type(condition).__name__, {asset.name for _, asset in condition.iter_assets()}


def serialized(dag_id):
    from airflow.serialization.serialized_objects import DagSerialization

    return repr(DagSerialization.serialize_dag(dags()[dag_id]))


def _stored(dag_id):
    from airflow.serialization.serialized_objects import DagSerialization

    return DagSerialization.deserialize_dag(DagSerialization.serialize_dag(dags()[dag_id]))


def _log():
    return Path(os.environ["AIRFLOW_HOME"], "output.log")
