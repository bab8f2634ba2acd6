-- A copy for each visit that a subject missed, if somebody in the same study and period has a
-- result there. Left out: visits that nobody has reached, and visits without a planned day.

INSERT INTO copies
WITH scheduled AS (
    SELECT STUDYID, APERIOD, $series, AVISIT, min(position) AS missed_position, min(due) AS due
    FROM chosen JOIN population USING (USUBJID)
    WHERE after_dose
    GROUP BY STUDYID, APERIOD, $series, AVISIT
),
missed AS (
    SELECT USUBJID, $series, AVISIT AS missed_visit, missed_position
    FROM population
    JOIN scheduled USING (STUDYID, APERIOD)
    LEFT JOIN chosen USING (USUBJID, $series, AVISIT)
    WHERE place IS NULL AND NOT precedes(DCUTDTC, date(TRTSDTC, (scheduled.due - 1) || ' days'))
),
sources AS (
    SELECT *,
           row_number() OVER (
               PARTITION BY USUBJID, $series, missed_visit
               ORDER BY CASE WHEN :impute = 'locf' THEN -position
                             WHEN testcd IN ($low_is_worse) THEN aval
                             ELSE -aval END,
                        position
           ) AS preference
    FROM missed JOIN chosen USING (USUBJID, $series)
    WHERE iif(:impute = 'bocf', is_baseline, position < missed_position)
)
SELECT USUBJID, $series, place, missed_visit, upper(:impute) FROM sources WHERE preference = 1;
