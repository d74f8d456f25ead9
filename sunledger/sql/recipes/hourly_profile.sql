-- What does each inverter make in each hour of a mean day?
-- By the plant's clock, from sound readings of power or interval energy of up to an hour. Gaps are left out, not zero.
with sound as (
    select
        readings.plant,
        readings.device,
        readings.seconds,
        hour(timezone(plants.timezone, readings.started_at + to_seconds(readings.seconds // 2))) as hour,
        case
            when readings.ac_energy_quality in ('ok', 'above_dc') then readings.ac_energy_kwh * 3600 / readings.seconds
            when readings.ac_power_quality in ('ok', 'above_dc') then readings.ac_power_kw
        end as kw
    from inverter_readings as readings
    inner join plants on readings.plant = plants.plant
    where
        readings.seconds between 1 and 3900
        and readings.plant = coalesce(getvariable('plant'), readings.plant)
        and date_trunc('month', readings.day) >= coalesce(getvariable('first_month'), date '0001-01-01')
        and date_trunc('month', readings.day) <= coalesce(getvariable('last_month'), date '9999-12-01')
)

select
    plant,
    device,
    hour,
    sum(kw * seconds) / sum(seconds) as ac_power_kw,
    sum(seconds) / 3600 as measured_h
from sound
where kw is not null
group by plant, device, hour
order by plant, device, hour
