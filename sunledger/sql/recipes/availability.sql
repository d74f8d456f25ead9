-- How available was each inverter and each plant, by energy?
-- Each month weighs by its expected energy. The row with no device is the plant.
-- The contractual figure excuses the maintenance and grid outages of periods.csv. Silence counts for neither side.
with stops as (
    select
        plant,
        device,
        month,
        sum(kwh) as down_kwh,
        sum(kwh) filter (where loss != 'downtime') as excused_kwh
    from losses_monthly
    where loss in ('downtime', 'maintenance', 'grid_outage')
    group by all
),

sums as (
    select
        monthly.plant,
        monthly.device,
        sum(monthly.expected_kwh) as expected_kwh,
        -- The ledger has no row for a line of 0, but where nothing was expected, nothing is known.
        -- Nor is it if the energy of an outage is unknown.
        case
            when not bool_or(monthly.availability_energy is null and coalesce(monthly.availability_time < 1, false))
                then sum(coalesce(stops.down_kwh, 0)) filter (where monthly.expected_kwh > 0)
        end as down_kwh,
        sum(coalesce(stops.excused_kwh, 0)) filter (where monthly.expected_kwh > 0) as excused_kwh
    from inverter_monthly as monthly
    left join stops on monthly.plant = stops.plant and monthly.device = stops.device and monthly.month = stops.month
    where
        monthly.plant = coalesce(getvariable('plant'), monthly.plant)
        and monthly.month >= coalesce(getvariable('first_month'), date '0001-01-01')
        and monthly.month <= coalesce(getvariable('last_month'), date '9999-12-01')
    group by grouping sets ((monthly.plant, monthly.device), (monthly.plant))
)

select
    plant,
    device,
    1 - down_kwh / nullif(expected_kwh, 0) as availability_energy,
    1 - (down_kwh - excused_kwh) / nullif(expected_kwh - excused_kwh, 0) as contractual_availability_energy,
    expected_kwh,
    down_kwh,
    excused_kwh
from sums
order by plant, device nulls last
