-- The records of EX with their days and doses.
-- Left out: partial and open dates, times, single doses, EXOCCUR, interruptions as doses of 0,
-- EXDOSTOT and other frequencies.

CREATE TABLE dosing AS
WITH spans AS (
    SELECT USUBJID, EXSEQ, EXTRT, EXDOSU, EXDOSE,
           julianday(date(EXSTDTC)) AS first_day,
           julianday(date(EXENDTC)) AS last_day,
           CASE EXDOSFRQ WHEN 'QD' THEN 1 WHEN 'BID' THEN 2 WHEN 'TID' THEN 3 END AS doses_a_day
    FROM EX JOIN population USING (USUBJID)
)
SELECT *, ceil((last_day - first_day + 1) * doses_a_day) AS doses FROM spans;

-- Interruptions do not shorten a duration. A subject without a dose counts in N only.
CREATE TABLE durations AS
SELECT USUBJID, max(last_day) - min(first_day) + 1 AS days
FROM dosing
GROUP BY USUBJID;
