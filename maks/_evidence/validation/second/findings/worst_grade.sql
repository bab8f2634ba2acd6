-- Each subject's worst grade after the first dose, and whether it is 3 or 4.

CREATE TABLE classified AS
SELECT USUBJID, LBTESTCD, ATOXDIR, 'MAXGR' AS variable, coalesce(finish, '_MISSING_') AS level
FROM ends
UNION ALL
SELECT USUBJID, LBTESTCD, ATOXDIR, 'GR3FL',
       CASE WHEN finish IS NULL THEN '_MISSING_' WHEN finish IN ('3', '4') THEN 'Y' ELSE 'N' END
FROM ends;

CREATE TABLE shown AS
WITH terms AS (SELECT DISTINCT LBTESTCD, ATOXDIR FROM ends)
SELECT LBTESTCD, ATOXDIR, variable, level FROM classified
UNION SELECT LBTESTCD, ATOXDIR, 'MAXGR', level FROM terms, finishes
UNION SELECT LBTESTCD, ATOXDIR, 'GR3FL', 'Y' FROM terms
UNION SELECT LBTESTCD, ATOXDIR, 'GR3FL', 'N' FROM terms;
