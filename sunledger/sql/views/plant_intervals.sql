with generation as (
    select
        intervals.plant,
        intervals.day,
        intervals.started_at,
        sum(if(days.generated_kwh is null, null, intervals.generated_kwh)) as generated_kwh,
        sum(
            if(days.expected_kwh is null, null, intervals.expected_kwh)
            + intervals.unclipped_share * days.added_expected_kwh
        ) as expected_kwh,
        bool_or(intervals.is_estimated) as is_estimated
    from stored.inverter_intervals as intervals
    inner join stored.inverter_daily as days
        on intervals.plant = days.plant and intervals.device = days.device and intervals.day = days.day
    group by intervals.plant, intervals.day, intervals.started_at
)

select
    metered.plant,
    metered.started_at,
    metered.seconds,
    metered.day,
    metered.local_time,
    generation.generated_kwh,
    generation.expected_kwh,
    if(totals.delivered_kwh is null, null, metered.delivered_kwh) as delivered_kwh,
    metered.import_kwh,
    if(metered.delivered_kwh is null, coalesce(generation.is_estimated, false), metered.is_estimated) as is_estimated,
    metered.price
from stored.plant_intervals as metered
inner join stored.plant_daily as totals
    on metered.plant = totals.plant and metered.day = totals.day
inner join stored.plants as sites
    on metered.plant = sites.plant
left join generation
    on metered.plant = generation.plant and metered.day = generation.day and metered.started_at = generation.started_at
-- What lies before the first reading or after the last is not missing.
where
    coalesce(generation.generated_kwh, metered.delivered_kwh, metered.import_kwh) is not null
    or (metered.started_at >= sites.started_at and metered.started_at < sites.ended_at)
