-- The records of the population in one findings domain, with value, baseline and visit.
-- Left out: --ORRES as the value, time points, evaluators, two units, --LOBXFL,
-- tests not done, and telling "after the first dose" without dates.

CREATE TABLE collected AS
WITH source AS (
    SELECT *,
           ${domain}STRESC AS result,
           substr(${domain}STRESC, 1, 1) AS sign,
           CAST(substr(${domain}STRESC, 2) AS REAL) AS bound
    FROM $domain
),
valued AS (
    SELECT USUBJID, population.STUDYID AS study, SEX, VISIT, VISITNUM, VISITDY, $series_values,
           ${domain}TESTCD AS testcd,
           ${domain}SEQ AS seq,
           ${domain}DTC AS dtc,
           ${domain}BLFL = 'Y' AS flagged,
           $unit AS unit, $lln AS lln, $uln AS uln,
           result <> '' AS has_result,
           iif(sign = '<', bound, NULL) AS below,
           coalesce($number, CASE WHEN :limits = 'half' AND sign = '<' THEN bound / 2
                                  WHEN :limits <> '' AND sign IN ('<', '>') THEN bound END) AS aval,
           nullif($category, '') AS avalc,
           ${domain}BLFL <> 'Y' AND precedes(first_dose, ${domain}DTC) AS after_dose,
           julianday(substr(${domain}DTC, 1, 10)) - julianday(substr(first_dose, 1, 10)) AS elapsed,
           precedes(date(dosed_until, :on_treatment_days || ' days'), ${domain}DTC) AS too_late,
           VISIT LIKE '%UNSCHED%' OR VISIT LIKE '%EXTRA%' OR VISIT LIKE '%EARLY TERM%'
               AS unscheduled
    FROM source
    JOIN (SELECT *, coalesce(nullif(day_one, ''), TRTSDTC) AS first_dose FROM population)
        AS population USING (USUBJID)
)
SELECT *,
       elapsed + (elapsed >= 0) AS day,  -- There is no day 0.
       $value IS NOT NULL AS has_value,
       -- For limits and grades, "<7" is just below 7. No limit of the demo study lies further down.
       iif(below = coalesce(aval, below), below * (1 - 1e-8), aval) AS judged,
       row_number() OVER (PARTITION BY USUBJID, $series ORDER BY dtc, VISITNUM, seq) AS place
FROM valued
WHERE NOT (after_dose AND too_late);

-- The last flagged record with a value; or, if the study flags none of the series, the last that
-- is not after the first dose. SQLite takes the other columns from the row of the max.
CREATE TABLE baselines AS
SELECT USUBJID, $series, max(place) AS base_place,
       aval AS base, avalc AS basec, lln AS base_lln, uln AS base_uln
FROM collected
WHERE has_value AND iif(
    (study, $series) IN (SELECT study, $series FROM collected WHERE flagged), flagged, NOT after_dose
)
GROUP BY USUBJID, $series;

CREATE TABLE records AS
SELECT collected.*, base, basec, base_lln, base_uln,
       place IS base_place AS is_baseline,
       after_dose AND NOT (unscheduled AND :unscheduled = 'exclude') AS counts_for_worst
FROM collected
LEFT JOIN baselines USING (USUBJID, $series);
