-- What is the PR of each plant, and of the fleet?
-- Ratios do not add up, but their two sums do. The last row, with no plant, is the fleet.
-- assessed_share is the part of the generated energy that the PR rests on; the rest had no irradiance or nameplate.
select
    plant,
    sum(pr_energy_kwh) / nullif(sum(pr_nominal_kwh), 0) as pr,
    sum(generated_kwh) as generated_kwh,
    coalesce(sum(pr_energy_kwh), 0) / nullif(sum(generated_kwh), 0) as assessed_share,
    min(month) filter (where pr is not null) as first_month,
    max(month) filter (where pr is not null) as last_month
from plant_monthly
where
    plant = coalesce(getvariable('plant'), plant)
    and month >= coalesce(getvariable('first_month'), date '0001-01-01')
    and month <= coalesce(getvariable('last_month'), date '9999-12-01')
group by rollup (plant)
order by plant nulls last
