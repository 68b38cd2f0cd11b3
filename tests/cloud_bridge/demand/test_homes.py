import numpy as np
from sqlalchemy import select

from cloud_bridge.database.tables import Base
from cloud_bridge.demand import edits, homes
from cloud_bridge.demand.forecasts import adjust
from cloud_bridge.demand.scoring import score_due
from firmware_py.wire.records import Alert, Event
from models_export.series import Series
from tests.cloud_bridge.fleets import DAY, MONDAY, Site, flat_forecast


def tables_that_name(session, meter):
    return {
        table.name
        for table in Base.metadata.sorted_tables
        for column in table.columns
        if column.name in ("meter_id", "point_id")
        and session.scalar(select(column).where(column == meter.id).limit(1))
    }


def test_deleting_a_meters_data_leaves_nothing_of_it_and_all_of_its_neighbours(folder):
    sites = Site(folder.database, "leaving"), Site(folder.database, "staying")
    for site in sites:
        site.measure(MONDAY, [5] * 48)
        site.send(flat_forecast(MONDAY, 5), Event(5, 9, 5, 1, 90, b""), Alert("burst", 5, 9, 5))
        site.report_health()
        with folder.database.write() as session:
            homes.set_budget(session, site.meter, 9000)
            homes.set_survey(session, site.meter, [4])
            edits.import_series(session, site.meter, Series("old", 0, np.ones(2)), "ana")
            edits.mark_bad(session, site.meter, 0, 1, "why", "ana")
            adjust(session, site.meter, 0, 1, 5, 0, "why", "ana")
    score_due(folder.database, MONDAY + 9 * DAY)
    with folder.database.write() as session:
        before = tables_that_name(session, sites[1].meter)
        homes.delete_meter_data(session, sites[0].meter, "ana")
        assert tables_that_name(session, sites[0].meter) == {"deliveries", "audit"}
        assert tables_that_name(session, sites[1].meter) == before
        home = homes.home_of(session, sites[1].meter)
        assert (len(before), home.budget_ml, home.absent) == (12, 9000, [4])
