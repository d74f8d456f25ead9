-- Is each plant ahead of its budget, month by month and in the year so far?
-- It needs budget_kwh in plant.toml, or PVsyst's hourly results in the inbox.
-- budget_kwh is the whole month's. The other figures set only fully measured days against their own budget, so a gap
-- or an unfinished month is no shortfall. A month that is mostly known from a total is compared as a whole.
with whole_days as (
    select
        plant,
        date_trunc('month', day) as month,
        sum(generated_kwh) as generated_kwh,
        sum(budget_kwh) as budget_kwh
    from plant_daily
    where coverage >= 0.95 and generated_kwh is not null and budget_kwh is not null
    group by all
),

months as (
    select
        monthly.plant,
        monthly.month,
        monthly.generated_kwh,
        monthly.coverage,
        monthly.budget_kwh,
        monthly.budget_ratio,
        case
            when monthly.coverage >= 0.95 and coalesce(whole_days.budget_kwh, 0) <= monthly.budget_kwh / 2
                then monthly.generated_kwh - monthly.budget_kwh
            else whole_days.generated_kwh - whole_days.budget_kwh
        end as ahead_kwh
    from plant_monthly as monthly
    left join whole_days on monthly.plant = whole_days.plant and monthly.month = whole_days.month
    where monthly.budget_kwh is not null
),

running as (
    select
        *,
        sum(ahead_kwh) over (partition by plant, year(month) order by month) as ahead_in_year_kwh
    from months
)

select *
from running
where
    plant = coalesce(getvariable('plant'), plant)
    and month >= coalesce(getvariable('first_month'), date '0001-01-01')
    and month <= coalesce(getvariable('last_month'), date '9999-12-01')
order by plant, month
