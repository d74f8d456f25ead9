-- Which incidents deserve a person, and what did each cost?
-- Times are on the plant's clock. Those of severity info are left out. events.incident leads to each one's events.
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
where incidents.severity <> 'info' and incidents.plant = coalesce(getvariable('plant'), incidents.plant)
order by incidents.severity asc, incidents.lost_kwh desc nulls last, incidents.plant asc, incidents.started_at asc
