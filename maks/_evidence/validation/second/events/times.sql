-- Each dosed subject's day of the first event, or of censoring.
-- Left out: domains other than AE, and death as the event.

CREATE TABLE times AS
WITH ends AS (
    SELECT USUBJID,
           julianday(date(TRTSDTC)) AS first_day,
           julianday(coalesce(date($censor), date(ONGODTC), date(TRTEDTC), date(TRTSDTC)))
               AS last_day,
           julianday(died_on) AS death,
           julianday(date(dosed_until)) + :te_days AS last_emergent_day
    FROM population LEFT JOIN deaths USING (USUBJID)
    WHERE TREATED = 'Y'
),
limited AS (
    SELECT *, min(last_day, coalesce(last_emergent_day, last_day)) AS end_day FROM ends
),
observed AS (
    SELECT USUBJID, max(1, iif(end_day > death + 1, death, end_day) - first_day + 1) AS days
    FROM limited
),
onsets AS (
    SELECT USUBJID, min(onset) AS onset
    FROM records
    WHERE :terms = '' OR instr('; ' || :terms || ';', '; ' || AEDECOD || ';')
    GROUP BY USUBJID
)
SELECT col, sub,
       CAST(iif(onset <= days, onset, days) AS INTEGER) AS time,
       iif(onset <= days, 1, 0) AS event
FROM observed
JOIN members USING (USUBJID)
LEFT JOIN onsets USING (USUBJID)
WHERE is_arm;
