-- How much does each inverter lose at its limit?
-- clipped_pct is of what it would have made with no limit, on the days that have an expected output.
-- NULL where no limit is known, or the data is daily or coarser. Hourly means understate it.
with models as (
    select
        plant,
        device,
        limit_kw,
        dc_ac_ratio
    from inverter_models
    qualify row_number() over (partition by plant, device order by first_day desc nulls last) = 1
),

-- Readings are counted because a counter's rows have no length.
fine_days as (
    select
        plant,
        device,
        day
    from inverter_readings
    group by plant, device, day
    having count(*) >= 6
),

days as (
    select
        daily.plant,
        daily.device,
        models.limit_kw,
        models.dc_ac_ratio,
        daily.expected_kwh,
        daily.clipped_h,
        coalesce(losses.kwh, 0) as clipped_kwh,
        daily.expected_kwh > 0 and models.limit_kw is not null and fine_days.day is not null as is_judged
    from inverter_daily as daily
    left join models on daily.plant = models.plant and daily.device = models.device
    left join fine_days
        on daily.plant = fine_days.plant and daily.device = fine_days.device and daily.day = fine_days.day
    left join losses_daily as losses
        on
            daily.plant = losses.plant and daily.device = losses.device and daily.day = losses.day
            and losses.loss = 'clipping'
    where
        daily.plant = coalesce(getvariable('plant'), daily.plant)
        and date_trunc('month', daily.day) >= coalesce(getvariable('first_month'), date '0001-01-01')
        and date_trunc('month', daily.day) <= coalesce(getvariable('last_month'), date '9999-12-01')
)

select
    plant,
    device,
    sum(clipped_kwh) filter (where is_judged) as clipped_kwh,
    100 * sum(clipped_kwh) filter (where is_judged) / sum(expected_kwh + clipped_kwh) filter (where is_judged)
        as clipped_pct,
    sum(clipped_h) filter (where is_judged) as clipped_h,
    count(*) filter (where is_judged) as day_count,
    limit_kw,
    dc_ac_ratio
from days
group by plant, device, limit_kw, dc_ac_ratio
order by clipped_pct desc nulls last, plant asc, device asc
