-- The product-limit estimate of each arm. Left out: limits on other scales than log(-log).

CREATE TABLE curves AS
WITH days AS (
    SELECT col, sub, time,
           sum(event) AS events,
           sum(1 - event) AS censored,
           sum(count(*)) OVER (PARTITION BY col, sub ORDER BY time DESC) AS at_risk
    FROM times
    GROUP BY col, sub, time
),
estimates AS (
    SELECT *,
           iif(events = at_risk, 0,
               exp(sum(ln(nullif(1 - 1.0 * events / at_risk, 0))) OVER so_far)) AS surv,
           sum(1.0 * events / (at_risk * (at_risk - events))) OVER so_far AS greenwood
    FROM days
    WINDOW so_far AS (PARTITION BY col, sub ORDER BY time)
),
-- On this scale there are no limits where the estimate is 0 or 1.
spreads AS (
    SELECT *, exp(:z * sqrt(greenwood) / -ln(nullif(surv, 0))) AS spread FROM estimates
)
SELECT *, power(surv, spread) AS lcl, power(surv, 1 / spread) AS ucl FROM spreads;

INSERT INTO results (col, sub, DAY, stat, value)
          SELECT col, sub, time, 'events', events FROM curves
UNION ALL SELECT col, sub, time, 'censored', censored FROM curves
UNION ALL SELECT col, sub, time, 'surv', surv FROM curves
UNION ALL SELECT col, sub, time, 'lcl', lcl FROM curves
UNION ALL SELECT col, sub, time, 'ucl', ucl FROM curves;

-- The axis runs from day 0 until it has reached the longest time.
INSERT INTO results (col, sub, DAY, stat, value)
WITH RECURSIVE axis (tick) AS (
    SELECT 0
    UNION ALL
    SELECT tick + :interval FROM axis WHERE tick < (SELECT max(time) FROM times)
),
days AS (
    SELECT col, sub, tick FROM curves CROSS JOIN axis UNION SELECT col, sub, time FROM curves
)
SELECT col, sub, tick, 'nrisk', sum(time >= tick)
FROM days JOIN times USING (col, sub)
GROUP BY col, sub, tick;

-- The median is where the curve falls below one half, or the middle of a stretch at one half.
-- Its limits are where those of the curve do so (Brookmeyer and Crowley 1982).
CREATE TABLE arms AS
SELECT col, sub,
       sum(events) AS events,
       sum(censored) AS censored,
       (min(time) FILTER (WHERE surv < 0.5 + 1e-12)
           + min(time) FILTER (WHERE surv < 0.5 - 1e-12)) / 2.0 AS median,
       min(time) FILTER (WHERE lcl <= 0.5) AS lcl,
       min(time) FILTER (WHERE ucl < 0.5) AS ucl
FROM curves
GROUP BY col, sub;

INSERT INTO results (col, sub, stat, value)
          SELECT col, sub, 'n', events + censored FROM arms
UNION ALL SELECT col, sub, 'events', events FROM arms
UNION ALL SELECT col, sub, 'censored', censored FROM arms
UNION ALL SELECT col, sub, 'median', median FROM arms
UNION ALL SELECT col, sub, 'lcl', lcl FROM arms
UNION ALL SELECT col, sub, 'ucl', ucl FROM arms;
