-- Duration, subject-years, and the cumulative and daily dose of each treatment.

INSERT INTO measured (col, sub, variable, x)
SELECT col, sub, 'TRTDUR', days FROM durations JOIN members USING (USUBJID);

INSERT INTO results (col, sub, variable, stat, value)
SELECT col, sub, 'TRTYEARS', 'sum', sum(days) / 365.25
FROM durations JOIN members USING (USUBJID)
GROUP BY col, sub;

INSERT INTO expected (variable, level) SELECT 'DURCAT', band FROM bands;

INSERT INTO counted (USUBJID, variable, level)
SELECT USUBJID, 'DURCAT', coalesce(band, '_MISSING_')
FROM durations LEFT JOIN bands ON low <= days AND days < high;

CREATE TABLE amounts AS
SELECT col, sub, EXTRT, EXDOSU,
       iif(count(EXDOSE * doses) = count(*), sum(EXDOSE * doses), NULL) AS amount,
       max(last_day) - min(first_day) + 1 AS days
FROM dosing JOIN members USING (USUBJID)
GROUP BY col, sub, USUBJID, EXTRT, EXDOSU;

INSERT INTO measured ($cell, variable, x)
          SELECT $cell, 'CUMDOSE', amount FROM amounts
UNION ALL SELECT $cell, 'AVGDOSE', amount / days FROM amounts;

-- A column in which nobody took a treatment has only its n.
INSERT INTO results ($cell, variable, stat, value)
SELECT $cell, variable, 'n', 0
FROM denominators CROSS JOIN (SELECT DISTINCT EXTRT, EXDOSU, variable FROM measured)
EXCEPT
SELECT $cell, variable, 'n', 0 FROM measured;
