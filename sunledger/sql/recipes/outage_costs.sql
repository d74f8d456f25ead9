-- What did each outage cost?
-- Those that began in the chosen months, each with its whole loss, and on its plant's clock.
-- No device means several inverters at once. A loss of NULL is unknown, not zero.
with outages as (
    select
        events.plant,
        events.device,
        timezone(plants.timezone, events.started_at) as local_start,
        timezone(plants.timezone, events.ended_at) as local_end,
        events.is_open,
        events.lost_kwh,
        events.lost_value,
        plants.currency
    from events
    inner join plants on events.plant = plants.plant
    where events.kind = 'outage'
)

select *
from outages
where
    plant = coalesce(getvariable('plant'), plant)
    and date_trunc('month', local_start) >= coalesce(getvariable('first_month'), date '0001-01-01')
    and date_trunc('month', local_start) <= coalesce(getvariable('last_month'), date '9999-12-01')
order by lost_kwh desc nulls last, plant asc, local_start asc, device asc
