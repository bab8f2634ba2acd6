-- The log-rank test, for each value of colby. Left out: any number of arms but three.

CREATE TABLE log_rank AS
WITH numbered AS (
    SELECT *, dense_rank() OVER (PARTITION BY sub ORDER BY col) AS arm FROM times
),
-- On each day with an event: the events and the shares of those at risk, in two of the arms.
risk_sets AS (
    SELECT sub,
           count(*) AS n,
           sum(event AND time = event_day) AS d,
           sum(event AND time = event_day AND arm = 1) AS d1,
           sum(event AND time = event_day AND arm = 2) AS d2,
           avg(arm = 1) AS share1,
           avg(arm = 2) AS share2
    FROM (SELECT DISTINCT sub, time AS event_day FROM times WHERE event)
    JOIN numbered USING (sub)
    WHERE time >= event_day
    GROUP BY sub, event_day
),
-- Observed less expected events, and their hypergeometric covariance.
scores AS (
    SELECT sub,
           sum(d1 - d * share1) AS u1,
           sum(d2 - d * share2) AS u2,
           sum(share1 * (1 - share1) * d * (n - d) / (n - 1)) AS v11,
           sum(share2 * (1 - share2) * d * (n - d) / (n - 1)) AS v22,
           sum(-share1 * share2 * d * (n - d) / (n - 1)) AS v12
    FROM risk_sets
    GROUP BY sub
)
SELECT sub,
       (u1 * u1 * v22 - 2 * u1 * u2 * v12 + u2 * u2 * v11) / (v11 * v22 - v12 * v12) AS chisq,
       (SELECT count(*) - 1 FROM arms WHERE arms.sub = scores.sub) AS df
FROM scores;

INSERT INTO results (sub, stat, value)
          SELECT sub, 'chisq', chisq FROM log_rank
UNION ALL SELECT sub, 'df', df FROM log_rank
UNION ALL SELECT sub, 'p', chi_square_tail(df, chisq) FROM log_rank;
