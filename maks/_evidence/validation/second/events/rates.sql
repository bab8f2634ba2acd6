-- Subjects and events per 100 subject-years. Left out: two periods of a subject in one column.

CREATE TABLE observed AS
WITH ends AS (
    SELECT USUBJID,
           julianday(date(TRTSDTC)) AS first_day,
           min(horizon, julianday(
               coalesce(date($until), date(ONGODTC), date(RFENDTC), date(TRTSDTC))
           )) AS last_day,
           julianday(died_on) AS death
    FROM population LEFT JOIN deaths USING (USUBJID)
)
SELECT USUBJID, max(1, min(last_day, coalesce(death, last_day)) - first_day + 1) AS days
FROM ends;

CREATE TABLE onsets AS
SELECT counted.USUBJID, $line, min(onset) AS onset
FROM counted JOIN (SELECT rowid AS record, onset FROM records) USING (record)
GROUP BY counted.USUBJID, $line;

-- A subject is at risk to the first onset in the row, or else for as long as observed.
CREATE TABLE rates AS
SELECT col, sub, $line, subjects, events,
       sum(days) / 365.25 AS years,
       sum(coalesce(onset, days)) / 365.25 AS at_risk
FROM tally
JOIN members USING (col, sub)
JOIN observed USING (USUBJID)
LEFT JOIN onsets USING (USUBJID, $line)
GROUP BY col, sub, $line;

-- The exact limits of a Poisson count are quantiles of gamma distributions (Garwood 1936).
INSERT INTO results (col, sub, $line, stat, value)
          SELECT col, sub, $line, 'years', years FROM rates
UNION ALL SELECT col, sub, $line, 'years_at_risk', at_risk FROM rates
UNION ALL SELECT col, sub, $line, 'event_rate', 100 * events / years FROM rates
UNION ALL SELECT col, sub, $line, 'rate', 100 * subjects / at_risk FROM rates
UNION ALL SELECT col, sub, $line, 'rate_lcl',
                 iif(subjects = 0, 0, 100 * gamma_quantile(subjects, :alpha / 2) / at_risk)
          FROM rates
UNION ALL SELECT col, sub, $line, 'rate_ucl',
                 100 * gamma_quantile(subjects + 1, 1 - :alpha / 2) / at_risk FROM rates;
