-- One record for each subject, series and visit: the baseline, and those after the first dose.
-- `position` orders the visits, and `due` is the study day for which a visit is planned.
-- Left out: `repeats` and POST-DOSE, as the demo study has no such records.

CREATE TABLE chosen AS
WITH later AS (
    SELECT * FROM records
    WHERE after_dose AND has_value AND (NOT unscheduled OR :unscheduled = 'window')
),
candidates AS (
    SELECT *, 'BASELINE' AS AVISIT, NULL AS position, NULL AS due, 0 AS distance
    FROM records WHERE is_baseline
    UNION ALL
    SELECT *, VISIT, VISITNUM, VISITDY, 0
    FROM later WHERE NOT unscheduled AND NOT EXISTS (SELECT * FROM windows)
    UNION ALL
    SELECT later.*, AVISIT, AVISDY, AVISDY, abs(day - AVISDY)
    FROM later
    JOIN windows ON day BETWEEN coalesce(WINLO, day) AND coalesce(WINHI, day)
),
ranked AS (
    SELECT *,
           row_number() OVER (PARTITION BY USUBJID, $series, AVISIT
                              ORDER BY distance, day, unscheduled, place) AS choice
    FROM candidates
)
SELECT * FROM ranked WHERE choice = 1;

CREATE INDEX chosen_by_id ON chosen (USUBJID, $series);

-- The records that stand for a visit once more. `place` tells which of the series it is.
CREATE TABLE copies (USUBJID, $series, place, AVISIT, DTYPE);
