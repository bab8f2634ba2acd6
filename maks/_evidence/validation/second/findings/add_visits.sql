-- Copies of the record at the last visit, and of the lowest and the highest after the first dose.

INSERT INTO copies
WITH candidates AS (
    SELECT USUBJID, $series, place, 'last' AS kind, 'LAST' AS AVISIT, 'LOV' AS DTYPE,
           -position AS sort_key
    FROM chosen WHERE after_dose
    UNION ALL
    SELECT USUBJID, $series, place, 'min', 'MINIMUM', 'MINIMUM', aval
    FROM records WHERE counts_for_worst AND aval IS NOT NULL
    UNION ALL
    SELECT USUBJID, $series, place, 'max', 'MAXIMUM', 'MAXIMUM', -aval
    FROM records WHERE counts_for_worst AND aval IS NOT NULL
),
ranked AS (
    SELECT *, row_number() OVER (PARTITION BY USUBJID, $series, kind ORDER BY sort_key, place)
                  AS preference
    FROM candidates
    WHERE kind IN ($kinds)
)
SELECT USUBJID, $series, place, AVISIT, DTYPE FROM ranked WHERE preference = 1;
