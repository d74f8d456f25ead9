with inverter_lines as (
    select
        plant,
        device,
        day,
        loss,
        kwh
    from stored.inverter_daily
    unpivot (kwh for loss in (
        temperature_kwh, array_kwh, conversion_kwh, clipping_kwh, downtime_kwh, maintenance_kwh, grid_outage_kwh,
        curtailment_kwh, underperformance_kwh, unexplained_kwh, unassessed_kwh
    ))
),

plant_lines as (
    select
        plant,
        cast(null as varchar) as device,
        day,
        loss,
        kwh
    from stored.plant_daily
    unpivot (kwh for loss in (unreported_kwh, ac_network_kwh, self_consumption_kwh))
),

ledger as (
    select * from inverter_lines
    union all
    select * from plant_lines
)

select
    ledger.plant,
    ledger.device,
    ledger.day,
    replace(ledger.loss, '_kwh', '') as loss,
    ledger.kwh,
    case
        when ledger.loss not in ('unassessed_kwh', 'unreported_kwh', 'self_consumption_kwh')
            then ledger.kwh * plants.tariff
    end as value
from ledger
left join stored.plants as plants on ledger.plant = plants.plant
where ledger.kwh != 0
