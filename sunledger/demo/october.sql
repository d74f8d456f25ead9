with as_logged as (
    select
        plant,
        sum(poa_w_m2 * seconds) / 3600000 as irradiation_kwh_m2,
        min(day) filter (where poa_quality != 'ok') as first_flagged,
        max(day) filter (where poa_quality != 'ok') as last_flagged,
        count(*) filter (where poa_quality != 'ok') as flagged_days
    from weather_readings
    where plant = 'jericho' and day between '2013-10-01' and '2013-10-31'
    group by plant
)

select
    plant_monthly.generated_kwh / (plants.dc_kwp * as_logged.irradiation_kwh_m2) as pr_from_totals,
    plant_monthly.pr,
    as_logged.first_flagged,
    as_logged.last_flagged,
    as_logged.flagged_days
from as_logged
inner join plants on as_logged.plant = plants.plant
inner join plant_monthly on as_logged.plant = plant_monthly.plant
where plant_monthly.month = '2013-10-01' and plant_monthly.pr is not null and as_logged.flagged_days > 0
