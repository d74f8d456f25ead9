-- The equations and gates of analytics/power_quality/trend.py, to which the tests hold this view.
with readings as (
    select
        phases.*,
        gates.min_current_a,
        gates.min_voltage_v,
        gates.rated_current_a,
        gates.wires,
        abs(phases.current_l1_a) as amps_1,
        abs(phases.current_l2_a) as amps_2,
        abs(phases.current_l3_a) as amps_3,
        (abs(phases.current_l1_a) + abs(phases.current_l2_a) + abs(phases.current_l3_a)) / 3 as mean_current,
        (phases.voltage_l12_v + phases.voltage_l23_v + phases.voltage_l31_v) / 3 as mean_line,
        (phases.voltage_l1_v + phases.voltage_l2_v + phases.voltage_l3_v) / 3 as mean_phase
    from stored.phase_readings as phases
    inner join stored.phase_daily as gates
        on phases.plant = gates.plant and phases.device = gates.device and phases.day = gates.day
    where phases.seconds between 1 and 3900
),

-- least and greatest pass over NULL, so each of the three is NULL by way of the mean where a phase is unknown.
extremes as (
    select
        *,
        least(amps_1, amps_2, amps_3) + 0 * mean_current as low_current,
        greatest(amps_1, amps_2, amps_3) + 0 * mean_current as high_current,
        least(voltage_l12_v, voltage_l23_v, voltage_l31_v) + 0 * mean_line as low_line,
        greatest(voltage_l12_v, voltage_l23_v, voltage_l31_v) + 0 * mean_line as high_line,
        least(voltage_l1_v, voltage_l2_v, voltage_l3_v) + 0 * mean_phase as low_phase,
        greatest(voltage_l1_v, voltage_l2_v, voltage_l3_v) + 0 * mean_phase as high_phase,
        voltage_l12_v * voltage_l12_v as line_x,
        voltage_l23_v * voltage_l23_v as line_y,
        voltage_l31_v * voltage_l31_v as line_z,
        amps_1 * amps_1 as current_x,
        amps_2 * amps_2 as current_y,
        amps_3 * amps_3 as current_z
    from readings
),

gated as (
    select
        *,
        low_current > 0.02 * high_current and mean_current >= min_current_a as is_loaded,
        low_line > 0.5 * high_line and low_line >= sqrt(3) * min_voltage_v as lines_are_live,
        low_phase > 0.5 * high_phase and low_phase >= min_voltage_v as phases_are_live,
        2 * (pow(line_x - line_y, 2) + pow(line_y - line_z, 2) + pow(line_z - line_x, 2))
        / pow(nullif(line_x + line_y + line_z, 0), 2) as line_spread,
        2 * (pow(current_x - current_y, 2) + pow(current_y - current_z, 2) + pow(current_z - current_x, 2))
        / pow(nullif(current_x + current_y + current_z, 0), 2) as current_spread
    from extremes
)

select
    plant,
    device,
    started_at,
    seconds,
    day,
    case
        when vuf_pct >= 0 and vuf_pct < 100 and coalesce(lines_are_live, phases_are_live, true) then vuf_pct
        when lines_are_live and line_spread <= 1 then 100 * sqrt(line_spread) / (1 + sqrt(1 - line_spread))
    end as vuf_pct,
    case
        when lines_are_live and line_spread <= 1
            then 100 * greatest(high_line - mean_line, mean_line - low_line) / mean_line
    end as lvur_pct,
    case
        when phases_are_live then 100 * greatest(high_phase - mean_phase, mean_phase - low_phase) / mean_phase
    end as pvur_pct,
    case
        when is_loaded then 100 * greatest(high_current - mean_current, mean_current - low_current) / mean_current
    end as current_deviation_pct,
    case
        when cuf_pct between 0 and 100 and coalesce(is_loaded, true) then cuf_pct
        when is_loaded and wires = 3 and current_spread <= 1
            then 100 * sqrt(current_spread) / (1 + sqrt(1 - current_spread))
    end as cuf_pct,
    abs(current_n_a) as current_n_a,
    case when coalesce(is_loaded, true) then tpu_pct end as tpu_pct,
    case when coalesce(is_loaded, true) then tpd_pct end as tpd_pct,
    greatest(
        amps_1 * thd_current_l1_pct / sqrt(1 + pow(thd_current_l1_pct / 100, 2)),
        amps_2 * thd_current_l2_pct / sqrt(1 + pow(thd_current_l2_pct / 100, 2)),
        amps_3 * thd_current_l3_pct / sqrt(1 + pow(thd_current_l3_pct / 100, 2))
    ) / rated_current_a as tdd_pct,
    coalesce(flagged > 0, false) as flagged
from gated

union all

select
    plant,
    cast(null as varchar) as device,
    started_at,
    seconds,
    day,
    null as vuf_pct,
    null as lvur_pct,
    null as pvur_pct,
    current_deviation_pct,
    cuf_pct,
    current_n_a,
    null as tpu_pct,
    null as tpd_pct,
    null as tdd_pct,
    false as flagged
from stored.phase_powers
