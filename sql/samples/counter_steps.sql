-- One row for each step of a part counter, with the parts made in it; null where the step cannot be believed.
-- A reading that jumps and comes back is passed over. A small fall is a correction, which takes back the parts counted
-- last. Any other is a roll-over from `counter_max` to `counter_min`, or else a reset to 0.
-- `usual` is what the counter normally gains in that time; with fewer than five rises it is not known.
with
readings as (
    select position, t0 as t, arg_max(counter, (landing, turn)) as value, max(counter_max) as counter_max,
        coalesce(min(counter_min), 0) as counter_min
    from corrected join sources using (meaning)
    where counter is not null
    group by all
),
raw_steps as (
    select *, value - lag(value) over by_time as gain, t - lag(t) over by_time as took
    from readings
    window by_time as (partition by position order by t)
),
pace as (
    select position, quantile_disc(gain / took, 0.6) as rate, quantile_disc(gain, 0.5) as step
    from raw_steps
    where gain > 0
    group by position
    having count(*) >= 5
),
levels as (  -- equal readings in a row are one level, so that a link that is lost for several polls is one jump
    select
        position, t, value, lead(t) over by_time as next_t, took,
        lag(value) over by_time as before, lead(value) over by_time as after
    from raw_steps
    where gain is distinct from 0
    window by_time as (partition by position order by t)
),
spikes as (
    select position, t, next_t
    from levels left join pace using (position)
    where before <= after and value not between before - 2 and after + 2  -- a part or two are a correction
        and not coalesce(
            case when value > after
                then value - before <= 3 * (rate * took + step) and after <= 3 * (rate * (next_t - t) + step)
                else value > 0 and after - value <= 3 * (rate * (next_t - t) + step)
            end, false)
),
steps as (
    select r.*, lag(r.value) over by_time as before, lag(r.t) over by_time as t0
    from readings r
    asof left join spikes s on s.position = r.position and s.t <= r.t
    where s.t is null or r.t >= s.next_t
    window by_time as (partition by r.position order by r.t)
),
gains as (
    select
        *, rate * (t - t0) + step as usual, counter_max - before + value - counter_min + 1 as rolled, before - value as fall,
        -- nearer to the last reading than to 0, and by a part or two or with more left than was made since that reading
        fall <= abs(value) and (fall <= 2 or coalesce(abs(value) > 1.5 * rate * (t - t0), fall <= before / 10)) as is_no_reset,
        case
            when value >= before or (is_no_reset and coalesce(fall <= 3 * usual, true)) then value - before
            when before <= counter_max and coalesce(rolled <= 5 * usual, before > counter_max / 2) then rolled
            when value >= 0 and not is_no_reset then value
        end as gain
    from steps left join pace using (position)
    where t0 is not null
),
believed as (
    select position, t0, t as t1, case when usual is null or gain <= 30 * usual then gain end as parts from gains
),
lasting as (  -- of the parts up to each step, those that no later correction takes back
    select *, min(total) over (partition by position order by t1 desc) as kept
    from (
        select *, sum(parts) over (partition by position order by t1) as total
        from believed
        where parts is not null and position in (select position from believed where parts < 0)
    )
)
select * from believed where parts is null or position not in (select position from believed where parts < 0)
union all
select position, t0, t1, kept - lag(kept, 1, least(kept, 0)) over (partition by position order by t1) from lasting
