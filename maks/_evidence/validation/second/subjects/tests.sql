-- Tests across the values of colvar, without missing values and pools.

CREATE TABLE arms AS SELECT DISTINCT col FROM members WHERE is_arm AND col <> '_MISSING_';

-- One-way analysis of variance.
INSERT INTO results (variable, stat, value)
WITH deviations AS (
    SELECT variable, col, x,
           avg(x) OVER (PARTITION BY variable, col) AS arm_mean,
           avg(x) OVER (PARTITION BY variable) AS grand_mean
    FROM measured
    WHERE col IN arms AND x IS NOT NULL
),
squares AS (
    SELECT variable,
           sum(power(arm_mean - grand_mean, 2)) AS between_arms,
           sum(power(x - arm_mean, 2)) AS within_arms,
           count(DISTINCT col) - 1 AS df1,
           count(*) - count(DISTINCT col) AS df2
    FROM deviations
    GROUP BY variable
)
SELECT variable, 'p', f_tail(df1, df2, (between_arms / df1) / (within_arms / df2))
FROM squares;

-- Pearson's chi-square, without continuity correction.
INSERT INTO results (variable, stat, value)
WITH observed AS (
    SELECT variable, col, level, sum(subjects) AS seen
    FROM tally
    WHERE col IN arms AND level <> '_MISSING_'
    GROUP BY variable, col, level
),
cells AS (
    SELECT *,
           1.0 * sum(seen) OVER (PARTITION BY variable, col)
               * sum(seen) OVER (PARTITION BY variable, level)
               / sum(seen) OVER (PARTITION BY variable) AS due
    FROM observed
)
SELECT variable, 'p',
       chi_square_tail((count(DISTINCT col) - 1) * (count(DISTINCT level) - 1),
                       sum(power(seen - due, 2) / due))
FROM cells
WHERE due > 0
GROUP BY variable;
