-- Each subject's category at each visit. A test has the same categories at all its visits.

CREATE TABLE classified AS
SELECT USUBJID, $series, AVISIT, 'AVALC' AS variable,
       coalesce(avalc, '_MISSING_') AS level
FROM (SELECT DISTINCT $series, AVISIT FROM visits)
CROSS JOIN (SELECT USUBJID FROM population)
LEFT JOIN visits USING (USUBJID, $series, AVISIT)
WHERE avalc IS NOT NULL OR :percent = 'population';

CREATE TABLE shown AS
SELECT *
FROM (SELECT DISTINCT $series, AVISIT, variable FROM classified)
JOIN (SELECT DISTINCT $series, level FROM classified) USING ($series);
