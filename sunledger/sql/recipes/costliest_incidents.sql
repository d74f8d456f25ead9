-- Which incidents deserve a person, and what did each cost?
-- Those above info that touch the chosen months, each with its whole loss, and on its plant's clock.
-- events.incident leads to each one's events.
select
    incidents.plant,
    incidents.incident,
    incidents.severity,
    incidents.kind,
    incidents.devices,
    timezone(plants.timezone, incidents.started_at) as local_start,
    timezone(plants.timezone, incidents.ended_at) as local_end,
    incidents.is_open,
    incidents.event_count,
    incidents.lost_kwh,
    incidents.lost_value,
    plants.currency,
    incidents.detail
from incidents
inner join plants on incidents.plant = plants.plant
where
    incidents.severity <> 'info'
    and incidents.plant = coalesce(getvariable('plant'), incidents.plant)
    and timezone(plants.timezone, incidents.ended_at) > coalesce(getvariable('first_month'), date '0001-01-01')
    and date_trunc('month', timezone(plants.timezone, incidents.started_at))
    <= coalesce(getvariable('last_month'), date '9999-12-01')
order by incidents.severity asc, incidents.lost_kwh desc nulls last, incidents.plant asc, incidents.started_at asc
