with inverter_lines as (
    select
        plant,
        device,
        month,
        loss,
        kwh,
        case loss
            when 'temperature_kwh' then temperature_value
            when 'array_kwh' then array_value
            when 'conversion_kwh' then conversion_value
            when 'clipping_kwh' then clipping_value
            when 'downtime_kwh' then downtime_value
            when 'maintenance_kwh' then maintenance_value
            when 'grid_outage_kwh' then grid_outage_value
            when 'curtailment_kwh' then curtailment_value
            when 'string_kwh' then string_value
            when 'shading_kwh' then shading_value
            when 'soiling_kwh' then soiling_value
            when 'snow_kwh' then snow_value
            when 'degradation_kwh' then degradation_value
            when 'underperformance_kwh' then underperformance_value
            when 'unexplained_kwh' then unexplained_value
        end as value
    from stored.inverter_monthly
    unpivot (kwh for loss in (
        temperature_kwh, array_kwh, conversion_kwh, clipping_kwh, downtime_kwh, maintenance_kwh, grid_outage_kwh,
        curtailment_kwh, string_kwh, shading_kwh, soiling_kwh, snow_kwh, degradation_kwh,
        underperformance_kwh, unexplained_kwh, unassessed_kwh
    ))
),

plant_lines as (
    select
        plant,
        cast(null as varchar) as device,
        month,
        loss,
        kwh,
        case when loss = 'ac_network_kwh' then ac_network_value end as value
    from stored.plant_monthly
    unpivot (kwh for loss in (unreported_kwh, ac_network_kwh, self_consumption_kwh))
),

ledger as (
    select * from inverter_lines
    union all
    select * from plant_lines
)

select
    plant,
    device,
    month,
    replace(loss, '_kwh', '') as loss,
    kwh,
    value
from ledger
where kwh != 0
