-- Where did each plant lose the most, in energy and in money?
-- The lines that only close the ledger are left out. A negative line is a gain, as temperature is in the cold.
-- unpriced_kwh is the part of kwh that no tariff covers, and so is missing from value.
with unpriced_days as (
    select
        plant,
        device,
        loss,
        date_trunc('month', day) as month,
        sum(kwh) as kwh
    from losses_daily
    where value is null
    group by all
)

select
    losses.plant,
    losses.loss,
    sum(losses.kwh) as kwh,
    sum(losses.value) as value,
    plants.currency,
    sum(case when losses.value is null then losses.kwh else coalesce(unpriced_days.kwh, 0) end) as unpriced_kwh
from losses_monthly as losses
inner join plants on losses.plant = plants.plant
left join unpriced_days
    on
        losses.plant = unpriced_days.plant
        and losses.device is not distinct from unpriced_days.device
        and losses.loss = unpriced_days.loss
        and losses.month = unpriced_days.month
where
    losses.loss not in ('unassessed', 'unreported', 'self_consumption')
    and losses.plant = coalesce(getvariable('plant'), losses.plant)
    and losses.month >= coalesce(getvariable('first_month'), date '0001-01-01')
    and losses.month <= coalesce(getvariable('last_month'), date '9999-12-01')
group by losses.plant, losses.loss, plants.currency
order by losses.plant asc, sum(losses.kwh) desc
