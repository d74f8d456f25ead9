-- A month is stored as it was judged on its own. Snow, dirt and age show only in the history, which moves energy
-- between a day's lines; here each interval takes its part of that, so that no month is ever written again for it.
select
    intervals.plant,
    intervals.device,
    intervals.started_at,
    intervals.seconds,
    intervals.day,
    intervals.local_time,
    case when days.generated_kwh is not null then intervals.generated_kwh end as generated_kwh,
    case when days.expected_kwh is not null then intervals.expected_kwh end
    + intervals.unclipped_share * days.added_expected_kwh as expected_kwh,
    intervals.coverage,
    intervals.is_estimated,
    intervals.poa_w_m2,
    intervals.irradiance_source,
    intervals.temp_module_c,
    case
        when intervals.state = 'curtailed' and days.curtailment_kwh = 0 and days.snow_kwh != 0 then 'running'
        else intervals.state
    end as state,
    intervals.clipping_kwh + intervals.near_limit_share * days.added_clipping_kwh as clipping_kwh,
    intervals.downtime_kwh * case when days.downtime_kwh = 0 then 0 else 1 end
    + intervals.unclipped_share * days.added_downtime_kwh as downtime_kwh,
    intervals.maintenance_kwh,
    intervals.grid_outage_kwh,
    intervals.curtailment_kwh * case when days.curtailment_kwh = 0 then 0 else 1 end as curtailment_kwh,
    intervals.derating_kwh
from stored.inverter_intervals as intervals
inner join stored.inverter_daily as days
    on intervals.plant = days.plant and intervals.device = days.device and intervals.day = days.day
inner join stored.plants as sites
    on intervals.plant = sites.plant
-- What lies before the first reading or after the last is not missing.
where intervals.coverage > 0 or (intervals.started_at >= sites.started_at and intervals.started_at < sites.ended_at)
