-- Each subject's category at baseline, and the last, the worst or each visit's after the dose.
-- Left out: a worst value that `order` lacks.

CREATE TABLE starts AS
SELECT USUBJID, $series, basec AS start FROM baselines;

CREATE TABLE ends AS
WITH later AS (
    SELECT * FROM records WHERE counts_for_worst AND has_value
),
-- SQLite takes avalc from the row of the one max.
last AS (
    SELECT USUBJID, $series, avalc, max(place) FROM later GROUP BY USUBJID, $series
),
worst AS (
    SELECT USUBJID, $series, max(severity) AS severity,
           max(avalc = 'LOW') AND max(avalc = 'HIGH') AS both_sides
    FROM later
    JOIN categories ON category = avalc
    GROUP BY USUBJID, $series
)
SELECT USUBJID, $series, '' AS AVISIT, avalc AS finish FROM last WHERE :to = 'last'
UNION ALL
SELECT USUBJID, $series, '', iif(both_sides AND :two_sided, 'LOW AND HIGH', category)
FROM worst
JOIN categories USING (severity)
WHERE :to = 'worst'
UNION ALL
SELECT USUBJID, $series, AVISIT, avalc FROM visits WHERE AVISIT <> 'BASELINE' AND :to = 'visit';

CREATE TABLE finishes AS
SELECT category AS level FROM categories
UNION SELECT 'LOW AND HIGH' WHERE :two_sided AND :to = 'worst';
