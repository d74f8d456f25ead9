-- On which days is data missing, and from which devices?
-- Runs of days with a coverage under 0.95, and days on which a plant that has irradiance has none that is valid.
-- A month that is known only from its total has no days, and so no gaps here.
with days as (
    select
        plant,
        device,
        day,
        coalesce(coverage, 0) as coverage,
        count(*) filter (where device != 'plant') over (partition by plant, day) as inverter_count
    from inverter_daily
    -- This device only fills in for the others, unless it is the only one.
    qualify device != 'plant' or bool_and(device = 'plant') over (partition by plant)
    union all
    select
        plant,
        device,
        day,
        coalesce(coverage, 0) as coverage,
        null as inverter_count
    from meter_daily
    union all
    select
        plant,
        '(irradiance)' as device,
        day,
        case when irradiation_kwh_m2 is null then 0 else 1 end as coverage,
        null as inverter_count
    from plant_daily
    qualify count(irradiation_kwh_m2) over (partition by plant) > 0
),

-- Days that follow each other keep the same distance from their rank.
short_days as (
    select
        *,
        day - cast(row_number() over (partition by plant, device order by day) as integer) as run
    from days
    where
        coverage < 0.95
        and plant = coalesce(getvariable('plant'), plant)
        and date_trunc('month', day) >= coalesce(getvariable('first_month'), date '0001-01-01')
        and date_trunc('month', day) <= coalesce(getvariable('last_month'), date '9999-12-01')
),

gaps as (
    select
        plant,
        device,
        min(day) as first_day,
        max(day) as last_day,
        avg(coverage) as coverage,
        max(inverter_count) as inverter_count
    from short_days
    group by plant, device, run
)

select
    plant,
    first_day,
    last_day,
    last_day - first_day + 1 as day_count,
    avg(coverage) as coverage,
    case
        when max(inverter_count) > 2 and count(inverter_count) = max(inverter_count)
            then concat_ws(
                ', ', '(all inverters)', string_agg(device, ', ' order by device) filter (where inverter_count is null)
            )
        else string_agg(device, ', ' order by device)
    end as devices
from gaps
group by plant, first_day, last_day
order by plant, first_day, last_day
