with generation as (
    select
        intervals.plant,
        intervals.day,
        intervals.started_at,
        sum(case when days.generated_kwh is not null then intervals.generated_kwh end) as generated_kwh,
        sum(
            case when days.expected_kwh is not null then intervals.expected_kwh end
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
    case when totals.delivered_kwh is not null then metered.delivered_kwh end as delivered_kwh,
    metered.import_kwh,
    case
        when metered.delivered_kwh is null then coalesce(generation.is_estimated, false)
        else metered.is_estimated
    end as is_estimated,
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
