-- Compliance: 100 times taken over expected. Left out: `cuts`, LOSTAMT, DACAT and DASCAT.

CREATE TABLE compliance AS
WITH bottles AS (
    SELECT USUBJID,
           sum(DASTRESN) FILTER (WHERE DATESTCD = 'DISPAMT')
               - sum(DASTRESN) FILTER (WHERE DATESTCD = 'RETAMT') AS used
    FROM DA
    GROUP BY USUBJID, DAREFID
),
-- One bottle without both of its amounts makes the subject's total unknown.
accounted AS (
    SELECT USUBJID, iif(count(used) = count(*) AND sum(used) >= 0, sum(used), NULL) AS units
    FROM bottles
    GROUP BY USUBJID
),
dosed AS (
    SELECT USUBJID,
           sum(EXDOSE * doses) AS amount,
           -- A dose of 0 is none, unless all the subject's are 0, as on placebo.
           iif(max(EXDOSE) = 0, sum(doses), sum(doses) FILTER (WHERE EXDOSE > 0)) AS doses,
           (SELECT doses_a_day FROM dosing AS own WHERE own.USUBJID = dosing.USUBJID
            ORDER BY first_day, EXSEQ LIMIT 1) AS doses_a_day
    FROM dosing
    GROUP BY USUBJID
    HAVING count(DISTINCT EXTRT || '/' || EXDOSU) = 1
),
balance AS (
    SELECT USUBJID, amount_a_day, doses_a_day,
           CASE WHEN :source = 'DA' THEN units WHEN amount_a_day > 0 THEN amount ELSE doses END
               AS taken,
           iif(:source = 'DA', julianday(date(TRTEDTC)) - julianday(date(TRTSDTC)) + 1, days)
               AS days
    FROM population
    JOIN durations USING (USUBJID)
    LEFT JOIN accounted USING (USUBJID)
    LEFT JOIN dosed USING (USUBJID)
    LEFT JOIN planned USING (ARMCD)
)
SELECT USUBJID,
       100.0 * taken / iif(amount_a_day > 0, amount_a_day * days, ceil(doses_a_day * days))
           AS percent
FROM balance;

INSERT INTO measured (col, sub, variable, x)
SELECT col, sub, 'COMPLY', percent FROM compliance JOIN members USING (USUBJID);

INSERT INTO expected (variable, level)
VALUES ('COMPCAT', '<80'), ('COMPCAT', '80-120'), ('COMPCAT', '>120');

INSERT INTO counted (USUBJID, variable, level)
SELECT USUBJID, 'COMPCAT',
       CASE
           WHEN percent < 80 THEN '<80'
           WHEN percent <= 120 THEN '80-120'
           WHEN percent > 120 THEN '>120'
           ELSE '_MISSING_'
       END
FROM compliance;
