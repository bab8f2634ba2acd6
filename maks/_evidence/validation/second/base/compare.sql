-- Each arm (x1 of n1 subjects) against the reference (x0 of n0), within a value of colby.
-- Columns that share a subject are not compared.

CREATE TABLE pairs AS
SELECT col, sub, $line, arm.subjects AS x1, arm.N AS n1, x0, n0
FROM tally AS arm
JOIN (SELECT sub, $line, subjects AS x0, N AS n0 FROM tally WHERE col = :reference)
    USING (sub, $line)
WHERE col NOT IN (
    SELECT col FROM members WHERE USUBJID IN (SELECT USUBJID FROM members WHERE col = :reference)
);

-- Newcombe (1998), method 10: the Wilson limits of the two proportions, squared and added.
CREATE TABLE differences AS
WITH wilson AS (
    SELECT *,
           1.0 * x1 / n1 AS p1,
           1.0 * x0 / n0 AS p0,
           (x1 + :z * :z / 2) / (n1 + :z * :z) AS centre1,
           (x0 + :z * :z / 2) / (n0 + :z * :z) AS centre0,
           :z * sqrt(1.0 * x1 * (n1 - x1) / n1 + :z * :z / 4) / (n1 + :z * :z) AS half1,
           :z * sqrt(1.0 * x0 * (n0 - x0) / n0 + :z * :z / 4) / (n0 + :z * :z) AS half0
    FROM pairs
)
SELECT col, sub, $line,
       p1 - p0 AS rd,
       sqrt(power(p1 - (centre1 - half1), 2) + power(centre0 + half0 - p0, 2)) AS below,
       sqrt(power(centre1 + half1 - p1, 2) + power(p0 - (centre0 - half0), 2)) AS above
FROM wilson;

-- Fisher's test: of all tables with these margins, those no more likely than the observed one.
CREATE TABLE fisher AS
WITH RECURSIVE tables (x1, n1, x0, n0, k) AS (
    SELECT DISTINCT x1, n1, x0, n0, max(0, x1 + x0 - n0) FROM pairs
    UNION ALL
    SELECT x1, n1, x0, n0, k + 1 FROM tables WHERE k < min(n1, x1 + x0)
),
chances AS (
    SELECT *,
           ln_choose(n1, k) + ln_choose(n0, x1 + x0 - k) AS ways,
           ln_choose(n1, x1) + ln_choose(n0, x0) AS ways_observed,
           ln_choose(n1 + n0, x1 + x0) AS all_ways
    FROM tables
)
SELECT x1, n1, x0, n0, min(1, sum(exp(ways - all_ways))) AS p
FROM chances
WHERE ways <= ways_observed + 1e-9  -- equally likely tables must not be parted by float noise
GROUP BY x1, n1, x0, n0;

INSERT INTO results (col, sub, $line, stat, value)
          SELECT col, sub, $line, 'rd', 100 * rd FROM differences
UNION ALL SELECT col, sub, $line, 'lcl', 100 * (rd - below) FROM differences
UNION ALL SELECT col, sub, $line, 'ucl', 100 * (rd + above) FROM differences
UNION ALL SELECT col, sub, $line, 'p', p FROM pairs JOIN fisher USING (x1, n1, x0, n0);
