-- Which files does each month's delivered energy come from?
-- It needs a revenue meter's export.
-- Each is named with the start of its SHA-256, its name in store/raw. A bill that reaches into the month counts, and so
-- do a register's readings on either side of it. Files that were superseded do not.
with stretches as (
    select
        sources.plant,
        sources.source_path || ' (' || left(sources.source_sha256, 12) || ')' as source,
        sources.field = 'export_energy_counter_kwh' as is_register,
        sources.first_started_at,
        sources.last_started_at,
        sources.device,
        lag(sources.last_started_at) over neighbours as reading_before,
        lead(sources.first_started_at) over neighbours as reading_after
    from reading_sources as sources
    inner join devices on sources.plant = devices.plant and sources.device = devices.device
    where
        devices.role = 'revenue'
        and sources.field in ('export_power_kw', 'export_energy_kwh', 'export_energy_counter_kwh', 'net_power_kw')
    window neighbours as (partition by sources.plant, sources.device, sources.field order by sources.first_started_at)
),

reaches as (
    select
        stretches.plant,
        stretches.source,
        coalesce(case when stretches.is_register then stretches.reading_before end, stretches.first_started_at)
            as started_at,
        case
            when stretches.is_register then coalesce(stretches.reading_after, stretches.last_started_at)
            else stretches.last_started_at + to_seconds(readings.seconds)
        end as ended_at
    from stretches
    left join meter_readings as readings
        on
            stretches.plant = readings.plant
            and stretches.device = readings.device
            and stretches.last_started_at = readings.started_at
)

select
    monthly.plant,
    monthly.month,
    monthly.delivered_kwh,
    audit.verdict,
    string_agg(distinct reaches.source, ', ' order by reaches.source) as sources
from plant_monthly as monthly
inner join plants on monthly.plant = plants.plant
left join meter_audit as audit on monthly.plant = audit.plant and monthly.month = audit.month
left join reaches
    on
        monthly.plant = reaches.plant
        and timezone(plants.timezone, reaches.ended_at) > monthly.month
        and timezone(plants.timezone, reaches.started_at) < monthly.month + interval 1 month
where
    monthly.delivered_kwh is not null
    and monthly.plant = coalesce(getvariable('plant'), monthly.plant)
    and monthly.month >= coalesce(getvariable('first_month'), date '0001-01-01')
    and monthly.month <= coalesce(getvariable('last_month'), date '9999-12-01')
group by monthly.plant, monthly.month, monthly.delivered_kwh, audit.verdict
order by monthly.plant, monthly.month
