-- What did each plant earn, and the fleet in each currency?
-- Rows with no plant are the totals. Plants that name no currency are in no total, since theirs may differ.
-- unpriced_kwh is missing from revenue: no tariff covers it, or it was made while the revenue meter was silent.
with unpriced_days as (
    select
        plant,
        date_trunc('month', day) as month,
        sum(delivered_kwh) as delivered_kwh,
        sum(generated_kwh) as generated_kwh
    from plant_daily
    where revenue is null
    group by all
),

months as (
    select
        monthly.plant,
        plants.currency,
        monthly.month,
        monthly.revenue,
        case
            when monthly.revenue is null then coalesce(monthly.delivered_kwh, monthly.generated_kwh)
            when monthly.delivered_kwh is null then coalesce(unpriced_days.generated_kwh, 0)
            else coalesce(unpriced_days.delivered_kwh, 0)
        end + greatest(unmetered.kwh, 0) as unpriced_kwh
    from plant_monthly as monthly
    inner join plants on monthly.plant = plants.plant
    left join unpriced_days on monthly.plant = unpriced_days.plant and monthly.month = unpriced_days.month
    left join losses_monthly as unmetered
        on monthly.plant = unmetered.plant and monthly.month = unmetered.month and unmetered.loss = 'unreported'
    where
        monthly.plant = coalesce(getvariable('plant'), monthly.plant)
        and monthly.month >= coalesce(getvariable('first_month'), date '0001-01-01')
        and monthly.month <= coalesce(getvariable('last_month'), date '9999-12-01')
)

select
    plant,
    sum(revenue) as revenue,
    currency,
    sum(unpriced_kwh) as unpriced_kwh,
    min(month) filter (where revenue is not null) as first_month,
    max(month) filter (where revenue is not null) as last_month
from months
group by grouping sets ((currency, plant), (currency))
having plant is not null or currency is not null
order by currency, plant nulls last
