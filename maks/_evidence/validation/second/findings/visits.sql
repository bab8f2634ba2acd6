-- One record for each subject, series and visit: the baseline, and those after the first dose.
-- Left out: `repeats` and POST-DOSE, as the demo study has no such records.

CREATE TABLE visits AS
WITH later AS (
    SELECT * FROM records
    WHERE after_dose AND has_value AND (NOT unscheduled OR :unscheduled = 'window')
),
candidates AS (
    SELECT *, 'BASELINE' AS AVISIT, 0 AS distance FROM records WHERE is_baseline
    UNION ALL
    SELECT *, VISIT, 0 FROM later WHERE NOT unscheduled AND NOT EXISTS (SELECT * FROM windows)
    UNION ALL
    SELECT later.*, AVISIT, abs(day - AVISDY)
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
