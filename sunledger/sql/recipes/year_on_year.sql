-- How does each year compare with the one before, on like days?
-- Only dates that were measured in full in both years count, so a gap or an unfinished year is no decline.
-- Irradiation and PR tell the weather from the plant; they rest on those of the days that have a PR in both years.
with days as (
    select
        plant,
        day,
        generated_kwh,
        pr_energy_kwh,
        pr_nominal_kwh,
        irradiation_kwh_m2,
        -- A sensor that was out for part of a day would pass for a dull day.
        pr is not null and pr_energy_kwh >= 0.95 * generated_kwh as has_sky
    from plant_daily
    where coverage >= 0.99
),

sums as (
    select
        later.plant,
        year(later.day) as year,
        count(*) as day_count,
        sum(later.generated_kwh) as generated_kwh,
        sum(earlier.generated_kwh) as before_kwh,
        sum(later.irradiation_kwh_m2) filter (where later.has_sky and earlier.has_sky)
        / sum(earlier.irradiation_kwh_m2) filter (where later.has_sky and earlier.has_sky) as irradiation_ratio,
        sum(later.pr_energy_kwh) filter (where later.has_sky and earlier.has_sky)
        / sum(later.pr_nominal_kwh) filter (where later.has_sky and earlier.has_sky) as pr,
        sum(earlier.pr_energy_kwh) filter (where later.has_sky and earlier.has_sky)
        / sum(earlier.pr_nominal_kwh) filter (where later.has_sky and earlier.has_sky) as pr_before,
        count(*) filter (where later.has_sky and earlier.has_sky) as pr_day_count
    from days as later
    inner join days as earlier
        on
            later.plant = earlier.plant
            and year(later.day) = year(earlier.day) + 1
            and strftime(later.day, '%m-%d') = strftime(earlier.day, '%m-%d')
    where
        later.plant = coalesce(getvariable('plant'), later.plant)
        and date_trunc('month', later.day) >= coalesce(getvariable('first_month'), date '0001-01-01')
        and date_trunc('month', later.day) <= coalesce(getvariable('last_month'), date '9999-12-01')
    group by later.plant, year(later.day)
)

select
    plant,
    year,
    day_count,
    generated_kwh,
    before_kwh,
    100 * (generated_kwh / nullif(before_kwh, 0) - 1) as change_pct,
    pr_day_count,
    100 * (irradiation_ratio - 1) as irradiation_change_pct,
    pr,
    pr_before
from sums
order by plant, year
