-- Who is beyond each limit of concern after the first dose, from the records in `compared`.
-- With new_only, a subject who was beyond it at baseline is not evaluable.

CREATE TABLE judged AS
SELECT USUBJID, $series, CRIT,
       iif(:new_only AND max(beyond) FILTER (WHERE is_baseline),
           NULL, max(beyond) FILTER (WHERE NOT is_baseline)) AS beyond
FROM compared
GROUP BY USUBJID, $series, CRIT
HAVING NOT min(is_baseline);

CREATE TABLE classified AS
SELECT USUBJID, $series, CRIT, 'CRITFL' AS variable,
       CASE beyond WHEN 1 THEN 'Y' WHEN 0 THEN 'N' ELSE '_MISSING_' END AS level
FROM judged;

CREATE TABLE shown AS
SELECT $series, CRIT, variable, level FROM classified
UNION SELECT $series, CRIT, variable, 'Y' FROM classified
UNION SELECT $series, CRIT, variable, 'N' FROM classified;
