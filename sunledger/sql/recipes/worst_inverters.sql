-- Which inverters fall furthest behind their peers?
-- Each is set against the median of its plant's others, on the days that both measured in full: a gap is no shortfall.
-- The basis is kWh/kWp, or plain kWh in a plant with no nameplates, which is fair only among inverters of one size.
-- Outages count against it, and so does an array that faces another way.
with bases as (
    select
        plant,
        case when count(dc_kwp) > 0 then 'kWh/kWp' else 'kWh' end as basis
    from devices
    where kind = 'inverter' and device != 'plant'
    group by plant
),

days as (
    select
        daily.plant,
        daily.device,
        daily.day,
        bases.basis,
        case
            when daily.coverage >= 0.99 and bases.basis = 'kWh' then daily.generated_kwh
            when daily.coverage >= 0.99 then daily.final_yield_h
        end as own
    from inverter_daily as daily
    inner join bases on daily.plant = bases.plant
    where
        daily.device != 'plant'
        and daily.plant = coalesce(getvariable('plant'), daily.plant)
        and date_trunc('month', daily.day) >= coalesce(getvariable('first_month'), date '0001-01-01')
        and date_trunc('month', daily.day) <= coalesce(getvariable('last_month'), date '9999-12-01')
),

compared as (
    select
        *,
        median(own) over (
            partition by plant, day rows between unbounded preceding and unbounded following exclude current row
        ) as peers
    from days
)

select
    plant,
    device,
    100 * (sum(own) filter (where peers is not null) / nullif(sum(peers) filter (where own is not null), 0) - 1)
        as against_peers_pct,
    basis,
    count(own + peers) as day_count
from compared
group by plant, device, basis
order by against_peers_pct nulls last, plant, device
