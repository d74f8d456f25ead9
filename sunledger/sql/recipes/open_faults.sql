-- Which faults were still there when each plant's data ended?
-- Times are on the plant's clock. An old as_of means that the plant has sent nothing since.
select
    events.plant,
    events.device,
    events.kind,
    timezone(plants.timezone, events.started_at) as local_start,
    timezone(plants.timezone, events.ended_at) as as_of,
    events.lost_kwh,
    events.lost_value,
    plants.currency,
    events.detail
from events
inner join plants on events.plant = plants.plant
where events.is_open and events.plant = coalesce(getvariable('plant'), events.plant)
order by events.lost_kwh desc nulls last, events.plant asc, events.started_at asc, events.device asc
